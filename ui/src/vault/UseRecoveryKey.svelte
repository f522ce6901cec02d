<!-- Unlocks the vault with its recovery key, and sets a new passphrase in place of the forgotten one. -->
<script lang="ts">
  import { asCommandError, refusalAt, type Call } from "../backend";
  import TextField from "../forms/TextField.svelte";
  import GateForm from "./GateForm.svelte";
  import { Passphrase } from "./NewPassphrase.svelte";
  import type { Session } from "./session.svelte";
  import VaultPassphrase from "./VaultPassphrase.svelte";

  const { session, onback }: { session: Session; onback: () => void } = $props();
  const passphrase = new Passphrase();
  let key = $state("");

  async function recover(call: Call) {
    if (!key) throw refusalAt("key", "Enter the key from your recovery kit.");
    const request = { recovery_key: key, new: passphrase.confirmed() };
    const status = await session
      .openBy(null, () => call("reset_passphrase", request))
      .catch((thrown: unknown) => {
        const error = asCommandError(thrown);
        throw error.code === "wrong_passphrase" ? refusalAt("key", error.message) : error;
      });
    session.accept(status);
  }
</script>

<div class="stack tight">
  <h1>Use the recovery key</h1>
  <p class="dim">It is in the kit that you saved or printed. Your keys stay as they are.</p>
</div>
<GateForm label="Set passphrase and unlock" run={recover}>
  <TextField label="Recovery key" name="key" secret placeholder="AGE-SECRET-KEY-1…" bind:value={key} />
  <VaultPassphrase {passphrase} label="New passphrase" />
</GateForm>
<button class="button" onclick={onback}>Back</button>
