<!-- Makes the vault. It asks for nothing but a passphrase, which is optional where there is a keyring. -->
<script lang="ts">
  import { asCommandError, type Call } from "../backend";
  import type { CommandError, VaultStatus } from "../bindings";
  import Notice from "../components/Notice.svelte";
  import GateForm from "./GateForm.svelte";
  import NewPassphrase, { Passphrase } from "./NewPassphrase.svelte";
  import type { Session } from "./session.svelte";

  const { session, status }: { session: Session; status: VaultStatus } = $props();
  const passphrase = new Passphrase();

  let refused = $state.raw<CommandError | null>(null);
  const keyringProblem = $derived(refused ?? status.keyring_problem);

  async function create(call: Call) {
    const chosen = passphrase.first || keyringProblem ? passphrase.confirmed() : null;
    try {
      const made = await call("create_vault", { passphrase: chosen });
      if (!keyringProblem) session.keyringSurprise = made.keyring_problem;
      session.accept(made);
    } catch (thrown) {
      const error = asCommandError(thrown);
      if (error.code === "vault_exists") await session.open();
      else if (error.code.startsWith("keyring_") && chosen === null) refused = error;
      else throw error;
    }
  }
</script>

<div class="stack tight">
  <h1>Welcome to Keywright</h1>
  <p class="dim">
    Create, upload, rotate and revoke your API keys in one place. Their secrets stay sealed in a vault on this computer.
  </p>
</div>
<GateForm label="Create vault" run={create}>
  {#if keyringProblem}
    <Notice tone="attention">
      <p>{keyringProblem.message}</p>
      <p>So a passphrase will open this vault. Nobody can reset it if you forget it.</p>
    </Notice>
  {/if}
  <NewPassphrase
    {passphrase}
    label={keyringProblem ? "Passphrase" : "Recovery passphrase"}
    optional={!keyringProblem}
    help={keyringProblem
      ? undefined
      : "The system keyring opens the vault for you. A passphrase is the way back in if the keyring is ever lost, and lets you lock the window."}
  />
</GateForm>
