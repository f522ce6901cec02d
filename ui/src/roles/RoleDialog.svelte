<!-- Adds a role, or changes its permissions. A role's name is what keys refer to, so it stays. -->
<script lang="ts">
  import { untrack } from "svelte";
  import { refusalAt } from "../backend";
  import type { Role } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import ListField from "../forms/ListField.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";

  const { role }: { role: Role } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const draft = $state(untrack(() => ({ ...role })));

  const run = () =>
    work.run(async (call) => {
      const clashes = ({ name, provider }: Role) => provider === draft.provider && name === draft.name.trim();
      if (!role.name && (await call("list_roles", {})).some(clashes))
        throw refusalAt("name", "There is already a role of this name.");
      await call("save_role", { role: draft });
      dialog.close();
    });
</script>

<Dialog
  title={role.name ? `Edit the role “${role.name}”` : "New role"}
  description={role.provider
    ? `A named selection for new keys at ${app.provider(role.provider)?.name}. Keys that exist don’t change.`
    : "Keys issued here carry it, and your service reads its permissions from the verifier file."}
  {work}
  action={{ label: "Save role", run }}
>
  {#if !role.name}<TextField label="Role name" name="name" bind:value={draft.name} />{/if}
  <ListField
    label="Permissions"
    name="permissions"
    rows={6}
    mono
    placeholder={role.provider ? null : "orders:read"}
    help={role.provider ? "One on each line." : "One on each line, as domain:action."}
    bind:value={draft.permissions}
  />
</Dialog>
