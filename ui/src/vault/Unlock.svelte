<!-- The lock screen. When the keyring did not open the vault, it says why. -->
<script lang="ts">
  import WaitingForUnlock from "../approval/WaitingForUnlock.svelte";
  import { asCommandError, type Call } from "../backend";
  import type { VaultStatus } from "../bindings";
  import Notice from "../components/Notice.svelte";
  import Problem from "../components/Problem.svelte";
  import TextField from "../forms/TextField.svelte";
  import { Work } from "../state/work.svelte";
  import { REPAIR, RESTORE, withAdvice } from "./damage";
  import GateForm from "./GateForm.svelte";
  import type { Session } from "./session.svelte";

  const { session, status }: { session: Session; status: VaultStatus } = $props();
  let passphrase = $state("");

  let isDamaged = $state(false);
  const canOpenHere = $derived(status.slots.some((slot) => slot !== "key_file"));
  const offersRepair = $derived(canOpenHere && (isDamaged || session.problem?.code === "vault_damaged"));

  async function unlock(call: Call) {
    try {
      session.accept(await session.openBy(passphrase, () => call("unlock", { passphrase })));
    } catch (thrown) {
      isDamaged = asCommandError(thrown).code === "vault_damaged";
      throw withAdvice(asCommandError(thrown), REPAIR);
    }
  }
  const locking = new Work();
  const lockForAll = () => locking.run((call) => call("lock", {}));
  const repairing = new Work();
  const repair = () =>
    repairing.run(async (call) => {
      const request = { unlock: { passphrase: passphrase || null } };
      session.repaired = await session.openBy(null, () => call("repair", request));
      await session.open();
    });
</script>

<h1>{status.is_open_in_agent ? "This window is locked" : "Keywright is locked"}</h1>
{#if status.is_open_in_agent}
  <Notice>
    The command line and SSH can still use the vault, through an agent of their own.
    <button type="button" class="link" onclick={lockForAll}>Lock it for them too</button>
  </Notice>
  <Problem error={locking.error} />
{/if}
<WaitingForUnlock requests={session.requests} />
<Problem error={canOpenHere ? withAdvice(session.problem, REPAIR) : session.problem} tone="attention" />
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
{#if offersRepair}
  <button class="button" aria-busy={repairing.busy} onclick={repair}>Repair the vault</button>
  <Problem error={withAdvice(repairing.error, RESTORE)} />
{/if}
{#if status.slots.includes("keyring") && !status.needs_passphrase}
  <button class="button" onclick={() => session.open()}>Try the keyring again</button>
{/if}
