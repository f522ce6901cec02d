<!-- How old the newest backup is, and the ways to make and use one. -->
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

  const turnOff = () => app.attempt(() => call("set_auto_backup", { keep: 0, recipients: [] }));
</script>

<div class="card">
  <div class="row">
    {#if last}<Shield class="good" />{:else}<Warning class="attention" />{/if}
    <p class="grow">
      {#if last}The newest backup was made <When at={last} />.{:else}This vault has never been backed up.{/if}
    </p>
    <button class="button small" onclick={() => app.dialogs.open("backup", {})}>Back up now…</button>
    <button class="button small" onclick={() => app.dialogs.open("restore", {})}>Restore…</button>
  </div>
  <div class="row">
    {#if automatic.value}
      <p class="grow">
        Daily backups go to <code>{automatic.value.folder}</code>, which keeps the last {automatic.value.keep}.
      </p>
      <button class="button small" onclick={turnOff}>Turn off</button>
    {:else}
      <p class="grow dim">Automatic backups are off.</p>
      <button class="button small" onclick={() => app.dialogs.open("backup", { automatic: true })}>Turn on…</button>
    {/if}
  </div>
  {#if automatic.value?.problem}<Problem error={automatic.value.problem} tone="attention" />{/if}
</div>
