<!-- Seals everything under a new vault key. -->
<script lang="ts">
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";

  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const hasKit = app.session.status?.has_recovery_key;
  let passphrase = $state("");

  const run = () =>
    work.run(async (call) => {
      await call("rekey", {
        passphrase: app.hasSlot("passphrase") ? passphrase : null,
        key_file: app.hasSlot("key_file") ? "dialog" : null,
      });
      dialog.close();
      app.toasts.show("Every secret is now sealed under a new vault key.");
      if (hasKit) await app.dialogs.open("kit", { typed: passphrase || undefined });
    });
</script>

<Dialog
  title="Re-key the vault"
  description="Every secret is sealed again under a new vault key, all at once or not at all. Your keys, the passphrase and any key file stay the same."
  {work}
  action={{ label: "Re-key vault", run }}
>
  {#if app.hasSlot("passphrase")}<TextField label="Passphrase" name="passphrase" secret bind:value={passphrase} />{/if}
  {#if hasKit}<Notice>The recovery key is replaced too, so you will get a new kit to save.</Notice>{/if}
  {#if app.hasSlot("key_file")}<Notice>You will be asked for the vault’s key file next.</Notice>{/if}
</Dialog>
