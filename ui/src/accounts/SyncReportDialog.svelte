<!-- The results of a sync. -->
<script lang="ts">
  import type { KeyId, SyncReport } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import SyncResults from "./SyncResults.svelte";

  const { report }: { report: SyncReport } = $props();
  const app = useWorkspace();
  const dialog = useDialog();

  function showKey(key: KeyId) {
    dialog.close();
    void app.showKey(key);
  }
</script>

<Dialog
  title="What the sync found"
  description="Sync never deletes a secret and never revokes a key."
  leave="Close"
  wide
>
  <SyncResults {report} onkey={showKey} />
</Dialog>
