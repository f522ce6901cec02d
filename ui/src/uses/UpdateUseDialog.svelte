<!-- Writes a key's current version into a file, after a preview. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { asCommandError } from "../backend";
  import type { KeyId, Rewrite, UseReport } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";

  const { key, use }: { key: KeyId; use: UseReport } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  let preview = $state.raw<Rewrite | null>(null);
  let asksPassphrase = $state(false);
  let passphrase = $state("");

  const request = (apply: boolean) => ({ key, id: use.id, passphrase: passphrase || null, apply });

  const look = () =>
    work.run(async (call) => {
      try {
        preview = await call("update_use", request(false));
        asksPassphrase = false;
      } catch (thrown) {
        if (asCommandError(thrown).code !== "passphrase_needed") throw thrown;
        asksPassphrase = true;
      }
    });
  onMount(() => void look());

  const write = () =>
    work.run(async (call) => {
      const { path, remaining } = await call("update_use", request(true));
      dialog.close();
      app.toasts.show(remaining ? `Wrote ${path}. ${remaining}` : `${path} has the current version.`);
    });

  const action = $derived(
    asksPassphrase ? { label: "Preview", run: look } : { label: "Write the file", run: write, disabled: !preview },
  );
</script>

<Dialog title="Update the file" description={use.place} {work} step={asksPassphrase} {action}>
  {#if asksPassphrase}
    <TextField
      label="The key file’s passphrase"
      name="passphrase"
      secret
      help="The old key is encrypted. The new one gets the same passphrase."
      bind:value={passphrase}
    />
  {:else if preview}
    <div class="stack tight" role="status">
      {#if preview.changes.length}
        <p class="small dim">Only this changes:</p>
        <pre>{preview.changes.join("\n")}</pre>
      {:else}
        <p>This file holds the current version already.</p>
      {/if}
    </div>
    {#if preview.remaining}<Notice tone="attention">{preview.remaining}</Notice>{/if}
  {/if}
</Dialog>
