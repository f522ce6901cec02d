<!-- Merges a backup into the vault, after a preview. -->
<script lang="ts">
  import Dialog from "../components/Dialog.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { watch } from "../state/query.svelte";
  import { Work } from "../state/work.svelte";
  import BackupKey from "./BackupKey.svelte";
  import { arrivals } from "./import.svelte";
  import { RestoreDraft } from "./restore.svelte";
  import RestorePreview from "./RestorePreview.svelte";

  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const automatic = watch("get_auto_backup", () => ({}));
  const draft = new RestoreDraft();

  const preview = () => work.run((call) => draft.preview((request) => call("restore", request)));
  const apply = () =>
    work.run(async (call) => {
      const restored = await call("restore", draft.application());
      dialog.close();
      app.showKeys();
      const { new_keys, further_versions, new_accounts } = restored;
      const news = arrivals({ new_keys: new_keys - further_versions, new_versions: further_versions, new_accounts });
      app.toasts.show(news ? `Restored ${news}.` : "The backup is merged in.");
    });
  function previewNewest() {
    draft.source = "backups";
    void preview().then(() => draft.report ?? draft.startOver());
  }
  function back() {
    draft.startOver();
    work.error = null;
  }
</script>

<Dialog
  title="Restore a backup"
  description="The backup is merged into this vault. The later change wins, and no secret is erased."
  {work}
  step={draft.report}
  onback={draft.report || draft.source === "offered" ? back : undefined}
  action={draft.report
    ? { label: "Restore", run: apply }
    : { label: draft.source === "dialog" ? "Choose the backup…" : "Try again", run: preview, disabled: !draft.secret }}
>
  {#if draft.report}
    <RestorePreview report={draft.report} />
  {:else}
    <BackupKey bind:method={draft.method} bind:secret={draft.secret} />
    {#if automatic.value?.for_recovery_key}
      <p><button type="button" class="link" onclick={previewNewest}>Use the newest automatic backup</button></p>
    {/if}
  {/if}
</Dialog>
