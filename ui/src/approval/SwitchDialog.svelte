<!-- Switches "Ask before programs use my keys". -->
<script lang="ts">
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import Checkbox from "../forms/Checkbox.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";

  const ON =
    "The command line, SSH and every other program will have to ask here for each key. The vault key leaves the system keyring and is replaced, so Keywright will ask for the passphrase at every start.";
  const OFF = "While the vault is unlocked, every program of yours will be able to read every key.";

  const { on }: { on: boolean } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const hasKit = app.session.status?.has_recovery_key;
  const hasKeyFile = app.hasSlot("key_file");
  let passphrase = $state("");
  let keepsKeyFile = $state(true);

  const run = () =>
    work.run(async (call) => {
      const key_file = on && hasKeyFile && keepsKeyFile ? "dialog" : null;
      const set = await call("set_approval", { on, passphrase, key_file, drop_key_file: !keepsKeyFile });
      dialog.close();
      const keyFile = set.key_file ? ` The key file ${set.key_file} still opens the vault without asking.` : "";
      app.toasts.show(on ? `Programs must now ask.${keyFile}` : "Programs no longer ask.");
      if (on && hasKit) await app.dialogs.open("kit", { typed: passphrase });
    });
</script>

<Dialog
  title={on ? "Ask before programs use my keys" : "Stop asking?"}
  description={on ? ON : OFF}
  {work}
  action={{ label: on ? "Switch on" : "Stop asking", run }}
>
  <TextField label="Passphrase" name="passphrase" secret bind:value={passphrase} />
  {#if on && hasKeyFile}
    <Checkbox
      label="Keep the key file working"
      help={keepsKeyFile
        ? "Any program that can read it opens the vault without asking. You will choose the file next."
        : "Scripts that use it will stop."}
      bind:checked={keepsKeyFile}
    />
  {/if}
  {#if on && hasKit}<Notice>The recovery key is replaced too, so you will get a new kit to save.</Notice>{/if}
</Dialog>
