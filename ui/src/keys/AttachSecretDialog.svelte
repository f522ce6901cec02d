<!-- Gives a key the secret that the vault lacks. -->
<script lang="ts">
  import type { KeyView } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";

  const { key }: { key: Pick<KeyView, "id" | "name" | "kind"> } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const what = $derived(key.kind === "token" ? "secret" : "private key");
  let value = $state("");

  const run = () =>
    work.run(async (call) => {
      await call("attach_secret", { key: key.id, fields: [{ name: "secret", value }] });
      app.toasts.show(`The ${what} of “${key.name}” is now in the vault.`);
      dialog.close();
    });
</script>

<Dialog
  title="Add the {what} of “{key.name}”"
  description="Paste it from wherever it is in use. It is sealed in the vault and sent nowhere."
  {work}
  action={{ label: `Save ${what}`, run }}
>
  <TextField label={key.kind === "token" ? "Secret" : "Private key"} name="fields" secret bind:value />
</Dialog>
