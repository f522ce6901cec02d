<!-- Whether the agent offers this pair to SSH. -->
<script lang="ts">
  import { call } from "../backend";
  import type { KeyDetail } from "../bindings";
  import Checkbox from "../forms/Checkbox.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";

  const { key }: { key: KeyDetail } = $props();
  const app = useWorkspace();
  let isOn = $derived(key.ssh);

  const help = $derived.by(() => {
    if (!key.ssh) return null;
    if (key.signs_for_ssh) return "The agent signs with it while the vault is unlocked.";
    return key.has_secret ? "It no longer works, so the agent does not offer it." : "The agent needs its private key.";
  });

  const choose = (ssh: boolean) =>
    app.attempt(async () => {
      isOn = ssh;
      await call("edit_key", { key: key.id, ssh }).catch((thrown: unknown) => {
        isOn = key.ssh;
        throw thrown;
      });
    });
</script>

<div class="ssh row">
  <div class="grow"><Checkbox label="Use for SSH" {help} bind:checked={() => isOn, choose} /></div>
  {#if key.signs_for_ssh}
    <button class="link small" onclick={() => app.dialogs.open("sshSetup", { key: key.id })}>Set up…</button>
  {/if}
</div>

<style>
  .ssh.row {
    align-items: baseline;
  }
  button {
    white-space: nowrap;
  }
</style>
