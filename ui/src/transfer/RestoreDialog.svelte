<!-- Merges a backup into the vault, after a preview. -->
<script lang="ts">
  import { asCommandError } from "../backend";
  import type { RestoreReport, Source } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import When from "../components/When.svelte";
  import { counted, number } from "../components/wording";
  import Segments from "../forms/Segments.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";
  import { arrivals } from "./import.svelte";

  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();

  let method = $state<"passphrase" | "identity">("passphrase");
  let secret = $state("");
  let source = $state<Source>("dialog");
  let report = $state.raw<RestoreReport>();

  const preview = () =>
    work.run(async (call) => {
      try {
        report = await call("restore", { source, [method]: secret, apply: false });
      } catch (thrown) {
        // A mistyped passphrase should not mean finding the file again.
        source = asCommandError(thrown).code === "wrong_passphrase" ? "offered" : "dialog";
        throw thrown;
      }
    });
  const apply = () =>
    work.run(async (call) => {
      const restored = await call("restore", { source: "offered", [method]: secret, apply: true });
      dialog.close();
      app.showKeys();
      app.toasts.show(`Restored ${arrivals(restored)}.`);
    });
  function back() {
    [report, source, work.error] = [undefined, "dialog", null];
  }
</script>

<Dialog
  title="Restore a backup"
  description="The backup is merged into this vault. Nothing that is here is overwritten."
  {work}
  step={report}
  onback={report || source === "offered" ? back : undefined}
  action={report
    ? { label: "Restore", run: apply }
    : { label: source === "dialog" ? "Choose the backup…" : "Try again", run: preview, disabled: !secret }}
>
  {#if report}
    <dl class="facts">
      <dt>Made</dt>
      <dd><When at={report.made_at} /></dd>
      <dt>New keys</dt>
      <dd>{number(report.new_keys)}</dd>
      <dt>New accounts</dt>
      <dd>{number(report.new_accounts)}</dd>
      <dt>Already here</dt>
      <dd>{number(report.already_here)}</dd>
    </dl>
    {#if report.renamed.length}
      <Notice>
        {#each report.renamed as sentence, index (index)}<p>{sentence}</p>{/each}
      </Notice>
    {/if}
    {#if report.paused}
      <Notice tone="attention">
        {counted(report.paused, "unfinished operation")} will stay paused until you say how to go on.
      </Notice>
    {/if}
  {:else}
    <Segments
      label="It is protected with"
      options={{ passphrase: "A passphrase", identity: "An age identity" }}
      bind:value={method}
    />
    <TextField
      label={method === "passphrase" ? "Backup passphrase" : "Identity"}
      name={method}
      secret
      placeholder={method === "identity" ? "AGE-SECRET-KEY-1…" : null}
      help={method === "identity" ? "Paste the secret key, or the whole file that age-keygen made." : null}
      bind:value={secret}
    />
  {/if}
</Dialog>
