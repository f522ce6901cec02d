<!-- Roles that are Keywright's own: the local issuer's, or free labels on a key whose provider has none. -->
<script lang="ts">
  import Field from "../forms/Field.svelte";
  import Picker from "../forms/Picker.svelte";
  import { watch } from "../state/query.svelte";

  let { value = $bindable(), issued = false }: { value: string[]; issued?: boolean } = $props();

  const roles = watch("list_roles", () => ({}));
  const choices = $derived(
    (roles.value ?? [])
      .filter((role) => role.provider === null)
      .map(({ name, permissions }) => ({ value: name, label: name, detail: issued ? permissions.join(", ") : null })),
  );
</script>

<Field
  label="Roles"
  name="roles"
  {value}
  optional
  help={issued ? null : "Labels for your own searches. They grant nothing."}
>
  {#snippet children(control)}<Picker
      {control}
      label="Roles"
      {choices}
      multiple
      freeText={!issued}
      bind:value
    />{/snippet}
</Field>
