<!-- Starts a sync of one account or of all, and stops the one that is running. -->
<script lang="ts">
  import type { AccountId } from "../bindings";
  import { useWorkspace } from "../shell/workspace.svelte";

  const { account }: { account?: AccountId } = $props();
  const app = useWorkspace();
  const { work } = app.sync;
</script>

{#if app.accounts.length}
  <button class="button" onclick={() => (work.busy ? work.cancel() : app.sync.run(account))}>
    {work.busy ? "Stop sync" : "Sync"}
  </button>
{/if}
