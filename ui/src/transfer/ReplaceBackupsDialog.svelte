<!-- Names the backups that still hold what was deleted for good, and offers to replace them. -->
<script lang="ts">
  import Dialog from "../components/Dialog.svelte";
  import { counted } from "../components/wording";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";

  const { backups }: { backups: string[] } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();

  const run = () =>
    work.run(async (call) => {
      const { count } = await call("replace_backups", { backups });
      dialog.close();
      app.toasts.show(`Replaced ${counted(count, "backup")} by a new one.`);
    });
</script>

<Dialog
  title="Backups still hold what you deleted"
  description="Only this vault’s own, in its present folder, go as newer ones are made. Replacing them now makes a new backup and deletes these, with the earlier states of your other keys."
  {work}
  leave="Keep them"
  action={{ label: "Replace them", danger: true, run }}
>
  <ul>
    {#each backups as path (path)}<li><code>{path}</code></li>{/each}
  </ul>
  <p class="small dim">Keywright has not looked at the backups that you saved or copied yourself.</p>
</Dialog>
