<!-- The window while no vault is open: first run, the lock screen, or why the vault can't be used. -->
<script lang="ts">
  import Logo from "../components/Logo.svelte";
  import Problem from "../components/Problem.svelte";
  import { RESTORE, withAdvice } from "./damage";
  import FirstRun from "./FirstRun.svelte";
  import RestoreAnew from "./RestoreAnew.svelte";
  import type { Session } from "./session.svelte";
  import Unlock from "./Unlock.svelte";
  import UseRecoveryKey from "./UseRecoveryKey.svelte";

  const { session }: { session: Session } = $props();
  const status = $derived(session.status);
  let way = $state<"usual" | "restore" | "recovery key">("usual");
</script>

<main>
  <div class="panel stack">
    <Logo />
    {#if status && way === "restore"}
      <RestoreAnew {session} {status} onback={() => (way = "usual")} />
    {:else if way === "recovery key"}
      <UseRecoveryKey {session} onback={() => (way = "usual")} />
    {:else if status?.state === "missing"}
      <FirstRun {session} {status} onrestore={() => (way = "restore")} />
    {:else if status?.state === "locked"}
      <Unlock {session} {status} />
    {:else}
      <h1>This vault can’t be opened</h1>
      <Problem error={withAdvice(status?.problem ?? session.problem, RESTORE)} />

      <button class="button" onclick={() => session.open()}>Try again</button>
    {/if}
    {#if status && !status.demo && way === "usual"}
      <p class="small dim">
        {status.state === "missing" ? "Have you used Keywright before?" : "Can’t get in?"}
        {#if status.state === "locked" && status.has_recovery_key}
          <button class="link" onclick={() => (way = "recovery key")}>Use the recovery key…</button> or
        {/if}
        <button class="link" onclick={() => (way = "restore")}>Restore a backup…</button>
      </p>
    {/if}
    {#if status}<p class="path small dim">Vault folder <code>{status.path}</code></p>{/if}
  </div>
</main>

<style>
  main {
    display: flex;
    flex: 1;
    padding: var(--s4);
    overflow-y: auto;
    background: var(--sidebar);
  }
  .panel {
    width: 440px;
    margin: auto;
    padding: var(--s6) var(--s8);
    background: var(--raised);
    border: var(--hairline);
    border-radius: var(--dialog-radius);
  }
  .path {
    padding-top: var(--s3);
    border-top: var(--hairline);
  }
</style>
