<!-- Makes one backup, or sets up automatic ones. -->
<script lang="ts">
  import { untrack } from "svelte";
  import { refusalAt } from "../backend";
  import Dialog from "../components/Dialog.svelte";
  import Checkbox from "../forms/Checkbox.svelte";
  import ListField from "../forms/ListField.svelte";
  import Segments from "../forms/Segments.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";
  import NewPassphrase, { Passphrase } from "../vault/NewPassphrase.svelte";

  const OWN_METHODS: Record<string, string> = { passphrase: "A passphrase", recipients: "age recipients" };

  const { automatic = false }: { automatic?: boolean } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const passphrase = new Passphrase();

  let method = $state<string>(untrack(() => automatic) ? "recovery" : "passphrase");
  const methods = $derived(automatic ? { recovery: "The recovery key", ...OWN_METHODS } : OWN_METHODS);
  let elsewhere = $state(false);
  let recipients = $state<string[]>([]);
  let keep = $state("7");

  const run = () =>
    work.run(async (call) => {
      const lock = method === "passphrase" ? { passphrase: passphrase.confirmed(), recipients: [] } : { recipients };
      if (automatic) {
        if (!/^[1-9]\d{0,2}$/.test(keep.trim())) throw refusalAt("keep", "Enter a whole number from 1 to 999.");
        const set =
          method === "recovery"
            ? await call("use_recovery_backups", { keep: Number(keep), choose_folder: elsewhere })
            : await call("set_auto_backup", { ...lock, keep: Number(keep) });
        app.toasts.show(`Backups now go to ${set?.folder}`);
      } else {
        app.announce("backup", await call("backup", { ...lock, to: "dialog" }));
      }
      dialog.close();
    });
</script>

<Dialog
  title={automatic ? "Automatic backups" : "Back up the vault"}
  description={automatic
    ? method === "recovery"
      ? "An encrypted backup follows your changes. The vault’s passphrase or its recovery key opens it."
      : "Once a day, when something has changed, an encrypted backup goes to a folder that you choose."
    : "One encrypted file with every key, account and role. The stock age program can open it too."}
  {work}
  action={{
    label: automatic ? (method === "recovery" && !elsewhere ? "Turn on" : "Choose a folder…") : "Save backup…",
    run,
  }}
>
  <Segments label="Protect it with" options={methods} bind:value={method} />
  {#if method === "recovery"}
    <Checkbox
      label="Use another folder than the one beside the vault"
      help="Only another disk outlasts the loss of this one."
      bind:checked={elsewhere}
    />
  {:else if method === "passphrase"}
    <NewPassphrase {passphrase} label="Backup passphrase" help="Without it, nobody can open the backup." />
  {:else}
    <ListField
      label="Recipients"
      name="recipients"
      rows={3}
      mono
      placeholder="age1…"
      help="One on each line. Any of their identities opens the backup."
      bind:value={recipients}
    />
  {/if}
  {#if automatic}<TextField label="Backups to keep" name="keep" bind:value={keep} />{/if}
</Dialog>
