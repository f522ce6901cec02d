<!-- The standing warning while the vault can't be locked, for want of a passphrase. -->
<script lang="ts">
  import { Warning } from "../components/icons";
  import { useWorkspace } from "./workspace.svelte";

  const app = useWorkspace();
  const keyringIsAll = $derived(app.session.status?.at_risk);
</script>

<aside class="row small" aria-label="Vault at risk">
  <Warning class="attention" />
  <p class="grow">
    {#if keyringIsAll}
      Only the system keyring opens this vault. It never locks, and if the keyring is lost, so are your keys.
    {:else}
      This vault never locks until you {app.hasSlot("passphrase") ? "confirm its" : "set a"} passphrase.
    {/if}
  </p>
  <button class="button small" onclick={() => app.dialogs.open("passphrase", {})}>
    {app.hasSlot("passphrase") ? "Confirm the" : "Set a"} passphrase…
  </button>
  {#if keyringIsAll}<button class="button small" onclick={() => app.dialogs.open("kit", {})}>Recovery kit…</button>{/if}
</aside>

<style>
  aside {
    padding: 6px var(--s4);
    background: var(--attention-wash);
    border-bottom: var(--hairline);
  }
</style>
