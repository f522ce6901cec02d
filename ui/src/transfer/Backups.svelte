<!-- Whether everything is backed up, and the ways to make and use a backup. -->
<script lang="ts">
  import { call } from "../backend";
  import { Shield, Warning } from "../components/icons";
  import Problem from "../components/Problem.svelte";
  import When from "../components/When.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { watch } from "../state/query.svelte";

  const app = useWorkspace();
  const automatic = watch("get_auto_backup", () => ({}));
  const last = $derived(app.session.status?.last_backup_at);
  const isBehind = $derived(app.session.status?.changes_not_backed_up);

  const turnOff = () => app.attempt(() => call("set_auto_backup", { keep: 0, recipients: [] }));
</script>

<div class="card">
  <div class="row">
    {#if isBehind}<Warning class="attention" />{:else}<Shield class="good" />{/if}
    <p class="grow">
      {#if last && isBehind}
        Some changes are not backed up. The newest backup was made <When at={last} />.
      {:else if last}
        Every change is backed up. The newest backup was made <When at={last} />.
      {:else if isBehind}
        This vault has never been backed up.
      {:else}
        There is nothing to back up yet.
      {/if}
    </p>
    <button class="button small" onclick={() => app.dialogs.open("backup", {})}>Back up now…</button>
    <button class="button small" onclick={() => app.dialogs.open("restore", {})}>Restore…</button>
  </div>
  <div class="row">
    {#if automatic.value}
      {const { folder, keep, for_recovery_key, passphrase_opens } = $derived(automatic.value)}
      <p class="grow">
        {#if for_recovery_key}
          Automatic backups go to <code>{folder}</code>.
          {passphrase_opens ? "The passphrase or the recovery key" : "Only the recovery key"} opens them.
        {:else}
          Daily backups go to <code>{folder}</code>, which keeps the last {keep}.
        {/if}
      </p>
      <button class="button small" onclick={() => app.dialogs.open("backup", { automatic: true })}>Change…</button>
      <button class="button small" onclick={turnOff}>Turn off</button>
    {:else}
      <p class="grow dim">Automatic backups are off.</p>
      <button class="button small" onclick={() => app.dialogs.open("backup", { automatic: true })}>Turn on…</button>
    {/if}
  </div>
  {#if automatic.value?.problem}<Problem error={automatic.value.problem} tone="attention" />{/if}
</div>
