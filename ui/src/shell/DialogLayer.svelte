<!-- Draws one dialog of the stack, and lets it close itself. -->
<script lang="ts">
  import { provideDialog, type OpenDialog } from "./dialogs.svelte";

  const { dialog, covered }: { dialog: OpenDialog; covered: boolean } = $props();
  provideDialog({ close: () => dialog.close() });
</script>

<div inert={covered}><dialog.component {...dialog.props} /></div>
