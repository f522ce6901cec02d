<!-- Has the user show that they know the passphrase, before Lock makes it the only way in. -->
<script lang="ts">
  import { asCommandError, refusalAt } from "../backend";
  import Dialog from "../components/Dialog.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";

  const { thenLock }: { thenLock: boolean } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  let passphrase = $state("");

  const run = () =>
    work.run(async (call) => {
      await call("confirm_passphrase", { passphrase }).catch((thrown: unknown) => {
        const error = asCommandError(thrown);
        throw error.code === "wrong_passphrase" ? refusalAt("passphrase", error.message) : error;
      });
      dialog.close();
      if (thenLock) await app.lock();
      else if (app.session.status?.kit_is_new) await app.dialogs.open("kit", { typed: passphrase });
      else app.toasts.show("That is the passphrase. The vault can now be locked.");
    });
</script>

<Dialog
  title="Confirm your passphrase"
  description="Lock deletes the vault’s key from the system keyring, and only the passphrase puts it back. So the vault stays unlocked until you have typed it once."
  {work}
  leave={thenLock ? "Cancel" : "Not now"}
  action={{ label: thenLock ? "Confirm and lock" : "Confirm", run }}
>
  <TextField label="Passphrase" name="passphrase" secret bind:value={passphrase} />
  <p class="small dim">
    Forgotten it? Back up the vault, close this window, and run <code>keywright restore FILE --set-aside</code>. That
    puts your keys into a new vault, with a new passphrase.
  </p>
</Dialog>
