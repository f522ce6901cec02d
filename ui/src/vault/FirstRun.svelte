<!-- Makes the vault. It needs nothing but a passphrase. -->
<script lang="ts">
  import AskFirstChoice from "../approval/AskFirstChoice.svelte";
  import { asCommandError, type Call } from "../backend";
  import type { VaultStatus } from "../bindings";
  import Notice from "../components/Notice.svelte";
  import GateForm from "./GateForm.svelte";
  import { Passphrase } from "./NewPassphrase.svelte";
  import type { Session } from "./session.svelte";
  import VaultPassphrase from "./VaultPassphrase.svelte";

  const { session, status, onrestore }: { session: Session; status: VaultStatus; onrestore: () => void } = $props();
  const passphrase = new Passphrase();
  let asksFirst = $state(false);

  async function create(call: Call) {
    try {
      const made = await session.openBy(passphrase.confirmed(), (typed) =>
        call("create_vault", { passphrase: typed, asks_first: asksFirst }),
      );
      if (!status.keyring_problem) session.keyringSurprise = made.keyring_problem;
      session.accept(made);
    } catch (thrown) {
      if (asCommandError(thrown).code !== "vault_exists") throw thrown;
      await session.open();
    }
  }
</script>

<div class="stack tight">
  <h1>Welcome to Keywright</h1>
  <p class="dim">
    Create, upload, rotate and revoke your API keys in one place. Their secrets stay sealed in a vault on this computer.
  </p>
</div>
{#if status.backups_beside}
  <Notice tone="attention">
    <p>There is no vault here, but there are backups of one in <code>{status.backups_beside}</code>.</p>
    <p><button class="link" onclick={onrestore}>Bring that vault back…</button></p>
  </Notice>
{/if}
<GateForm label="Create vault" run={create}>
  {#if status.keyring_problem}
    <Notice tone="attention">
      <p>{status.keyring_problem.message}</p>
      <p>So Keywright will ask for the passphrase at every start.</p>
    </Notice>
  {/if}
  <VaultPassphrase
    {passphrase}
    label="Passphrase"
    help="It unlocks the vault, which locks when you are away. If you forget it, only the recovery kit that comes next can reset it."
  />
  <AskFirstChoice bind:checked={asksFirst} />
</GateForm>
