<!-- Asks for the passphrase that Lock needs, or for a new one. -->
<script lang="ts">
  import { useWorkspace } from "../shell/workspace.svelte";
  import ConfirmPassphrase from "./ConfirmPassphrase.svelte";
  import SetPassphrase from "./SetPassphrase.svelte";

  const { thenLock = false, change = false }: { thenLock?: boolean; change?: boolean } = $props();
  // Not derived: the dialog must not turn into another when the passphrase is set.
  const isSet = useWorkspace().hasSlot("passphrase");
</script>

{#if isSet && !change}<ConfirmPassphrase {thenLock} />{:else}<SetPassphrase {thenLock} />{/if}
