<!-- Edits a key's record. Nothing is sent to a provider. -->
<script lang="ts">
  import type { KeyId } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Problem from "../components/Problem.svelte";
  import DateField from "../forms/DateField.svelte";
  import ListField from "../forms/ListField.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { Query } from "../state/query.svelte";
  import { Work } from "../state/work.svelte";
  import { changesOf, draftOf } from "./draft";
  import NoteFields from "./NoteFields.svelte";
  import OwnRolesField from "./OwnRolesField.svelte";

  const { key }: { key: KeyId } = $props();
  const dialog = useDialog();
  const work = new Work();
  const detail = new Query("show_key", () => ({ key }));

  let draft = $derived.by(() => {
    const editable = $state(detail.value && draftOf(detail.value));
    return editable;
  });

  const run = () =>
    work.run(async (call) => {
      if (!detail.value || !draft) return;
      const changes = changesOf(detail.value, draft);
      if (Object.keys(changes).length > 0) await call("edit_key", { key, ...changes });
      dialog.close();
    });
</script>

<Dialog
  title="Edit key"
  description="This changes the record here. Nothing is sent to a provider."
  {work}
  step={!draft}
  action={{ label: "Save changes", run }}
>
  {#if draft && detail.value}
    {const issued = $derived(detail.value.origin === "issued")}
    <TextField label="Name" name="name" bind:value={draft.name} />
    {#if detail.value.roles_are_local}<OwnRolesField {issued} bind:value={draft.roles} />{/if}
    {#if detail.value.expiry_is_local}
      <DateField
        label="Expires"
        name="expires"
        optional
        help={issued ? null : "A reminder. It does not stop the key."}
        bind:value={draft.expires}
      />
    {/if}
    {#if issued}<ListField
        label="Allowed IPs"
        name="allowed_ips"
        optional
        placeholder="Any address"
        bind:value={draft.allowed_ips}
      />{/if}
    <NoteFields bind:labels={draft} />
  {/if}
  <Problem error={detail.error} />
</Dialog>
