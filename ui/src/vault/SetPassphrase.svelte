<!-- Sets or changes the vault's passphrase. -->
<script lang="ts">
  import { asCommandError, refusalAt } from "../backend";
  import Dialog from "../components/Dialog.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";
  import { Passphrase } from "./NewPassphrase.svelte";
  import VaultPassphrase from "./VaultPassphrase.svelte";

  const { thenLock }: { thenLock: boolean } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const passphrase = new Passphrase();
  const changing = app.hasSlot("passphrase");
  let current = $state("");

  const run = () =>
    work.run(async (call) => {
      await call("set_passphrase", { current: changing ? current : null, new: passphrase.confirmed() }).catch(
        (thrown: unknown) => {
          const error = asCommandError(thrown);
          throw error.code === "wrong_passphrase" ? refusalAt("current", error.message) : error;
        },
      );
      dialog.close();
      if (thenLock) await app.lock();
      else if (!changing && app.session.status?.kit_is_new) await app.dialogs.open("kit", { typed: passphrase.first });
      else app.toasts.show(changing ? "Passphrase changed." : "Passphrase set.");
    });
</script>

<Dialog
  title={changing ? "Change the passphrase" : "Set a passphrase"}
  description={changing
    ? "It unlocks the vault. Only the recovery key can reset it."
    : "The vault can’t be locked until it has a passphrase to unlock it with. Only the recovery key can reset it."}
  leave={changing || thenLock ? "Cancel" : "Not now"}
  {work}
  action={{ label: thenLock ? "Set and lock" : changing ? "Change passphrase" : "Set passphrase", run }}
>
  {#if changing}<TextField
      label="Current passphrase"
      name="current"
      secret
      help="Or the recovery key."
      bind:value={current}
    />{/if}
  <VaultPassphrase {passphrase} label="New passphrase" />
</Dialog>
