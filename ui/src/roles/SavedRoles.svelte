<!-- Under a role picker: the saved selections of this provider, and a way to save the present one. -->
<script lang="ts">
  import { useWorkspace } from "../shell/workspace.svelte";
  import { watch } from "../state/query.svelte";

  let { provider, multiple, value = $bindable() }: { provider: string; multiple: boolean; value: string[] } = $props();
  const app = useWorkspace();
  const roles = watch("list_roles", () => ({}));

  const saved = $derived(
    roles.value?.filter((role) => role.provider === provider && (multiple || role.permissions.length === 1)) ?? [],
  );
  const isNew = $derived(
    value.length > 0 && !saved.some(({ permissions }) => permissions.toSorted().join() === value.toSorted().join()),
  );
</script>

{#if saved.length || isNew}
  <div class="row wrap small">
    {#if saved.length}<span class="dim">Saved roles</span>{/if}
    {#each saved as { name, permissions } (name)}
      <button type="button" class="chip" title={permissions.join(", ")} onclick={() => (value = permissions)}>
        {name}
      </button>
    {/each}
    {#if isNew}
      <button
        type="button"
        class="link"
        onclick={() => app.dialogs.open("role", { role: { name: "", provider, permissions: value } })}
      >
        Save as a role…
      </button>
    {/if}
  </div>
{/if}
