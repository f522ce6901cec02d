<!-- An account's sync state, in the few characters that the sidebar has room for. -->
<script lang="ts">
  import type { AccountView, ErrorCode } from "../bindings";
  import { Warning } from "../components/icons";
  import Spinner from "../components/Spinner.svelte";
  import { age } from "../components/wording";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { clock } from "../state/clock.svelte";

  const PROBLEMS: Partial<Record<ErrorCode, string>> = {
    offline: "Offline",
    timeout: "Offline",
    wrong_credential: "Refused",
    missing_permission: "Refused",
  };

  const { account }: { account: AccountView } = $props();
  const app = useWorkspace();
  const progress = $derived(app.sync.running.get(account.id));
</script>

{#if progress}
  <span class="row small dim" title={progress.message}>
    <Spinner />{progress.waiting_until ? "Waiting" : "Syncing"}
  </span>
{:else if account.problem}
  <span class="row small attention" title={account.problem.message}>
    <Warning />{PROBLEMS[account.problem.code] ?? "Failed"}
  </span>
{:else if account.synced_at}
  <span class="row small dim" title="Last synced">
    <span class="unseen">synced</span>{age(account.synced_at, clock.now)}
  </span>
{/if}

<style>
  .row {
    flex: none;
    gap: var(--s1);
  }
</style>
