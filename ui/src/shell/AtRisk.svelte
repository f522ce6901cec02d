<!-- The standing warning while the keyring is the only way into the vault. -->
<script lang="ts">
  import { Warning } from "../components/icons";
  import { useWorkspace } from "./workspace.svelte";

  const app = useWorkspace();
</script>

<aside class="row small" aria-label="Vault at risk">
  <Warning class="attention" />
  <p class="grow">Only the system keyring opens this vault. If it is lost, so are your keys.</p>
  <button class="button small" onclick={() => app.dialogs.open("passphrase", {})}>Set a passphrase…</button>
  <button class="button small" onclick={() => app.dialogs.open("backup", {})}>Back up…</button>
</aside>

<style>
  aside {
    padding: 6px var(--s4);
    background: var(--attention-wash);
    border-bottom: var(--hairline);
  }
</style>
