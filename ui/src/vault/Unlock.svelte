<!-- The lock screen. When the keyring did not open the vault, it says why. -->
<script lang="ts">
  import type { Call } from "../backend";
  import type { VaultStatus } from "../bindings";
  import Notice from "../components/Notice.svelte";
  import Problem from "../components/Problem.svelte";
  import TextField from "../forms/TextField.svelte";
  import GateForm from "./GateForm.svelte";
  import type { Session } from "./session.svelte";

  const { session, status }: { session: Session; status: VaultStatus } = $props();
  let passphrase = $state("");

  const unlock = async (call: Call) => session.accept(await call("unlock", { passphrase }));
</script>

<h1>Keywright is locked</h1>
<Problem error={session.problem} tone="attention" />
{#if status.slots.includes("passphrase")}
  <GateForm label="Unlock" run={unlock}>
    <TextField
      label="Passphrase"
      name="passphrase"
      secret
      help={status.demo ? "The demo’s passphrase is “demo”." : null}
      bind:value={passphrase}
    />
  </GateForm>
  {#if status.needs_passphrase && status.slots.includes("keyring") && !status.can_lock}
    <Notice>
      Until you have given the passphrase once, only this window is locked. If you have forgotten it, save your keys
      with <code>keywright backup</code>, and restore them here.
    </Notice>
  {/if}
{:else if !status.slots.includes("keyring")}
  <Notice>
    Only a key file opens this vault. Use it from the command line, with <code>KEYWRIGHT_KEY_FILE</code> set.
  </Notice>
{/if}
{#if status.slots.includes("keyring") && !status.needs_passphrase}
  <button class="button" onclick={() => session.open()}>Try the keyring again</button>
{/if}
