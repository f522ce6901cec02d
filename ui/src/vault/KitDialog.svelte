<!-- Shows the recovery kit, to save or print, until the user says that it is somewhere safe. -->
<script lang="ts">
  import { onMount, untrack } from "svelte";
  import { asCommandError, refusalAt, type Call } from "../backend";
  import type { Output } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";

  /** `typed` is the passphrase, where the user has only just given it. */
  const { typed }: { typed?: string } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const needsPassphrase = app.hasSlot("passphrase");
  let passphrase = $state(untrack(() => typed) ?? "");
  let kit = $state("");
  let savedTo = $state<string | null>(null);
  const key = $derived(kit.split("\n").find((line) => line.startsWith("AGE-SECRET-KEY-")));

  async function send(call: Call, to: Output) {
    if (needsPassphrase && !passphrase) throw refusalAt("passphrase", "Enter the passphrase.");
    return call("export_kit", { passphrase: needsPassphrase ? passphrase : null, to }).catch((thrown: unknown) => {
      const error = asCommandError(thrown);
      throw error.code === "wrong_passphrase" ? refusalAt("passphrase", error.message) : error;
    });
  }
  const show = () => work.run(async (call) => (kit = (await send(call, "reply")).content ?? ""));
  const save = () => work.run(async (call) => (savedTo = (await send(call, "dialog")).path));
  const confirm = () =>
    work.run(async (call) => {
      await call("confirm_kit", {});
      dialog.close();
    });

  /** The page is printed with nothing on it but this. */
  function asOnlyThingPrinted(sheet: HTMLElement) {
    document.body.append(sheet);
    return () => sheet.remove();
  }

  onMount(() => {
    if (typed) void show();
  });
</script>

<Dialog
  title="Your recovery kit"
  description="If you forget the passphrase, or lose the vault, this key opens the vault and its automatic backups. Nobody else can get you back in."
  {work}
  step={kit}
  leave="Later"
  action={kit ? { label: "I have put it somewhere safe", run: confirm } : { label: "Show the kit", run: show }}
>
  {#if kit}
    <code class="key">{key}</code>
    <div class="row">
      <button type="button" class="button" data-autofocus onclick={save}>Save the kit…</button>
      <button type="button" class="button" onclick={() => print()}>Print…</button>
    </div>
    <div role="status">
      <Notice tone={savedTo ? "good" : "plain"}>
        {#if savedTo}<p>Saved to <code>{savedTo}</code></p>{/if}
        <p>Keep it away from this computer, and where nobody else can read it: it needs no passphrase.</p>
      </Notice>
    </div>
    <div hidden><pre class="printed" {@attach asOnlyThingPrinted}>{kit}</pre></div>
  {:else if needsPassphrase && !(typed && work.busy)}
    <TextField
      label="Passphrase"
      name="passphrase"
      secret
      help="The kit can set a new passphrase, so it is shown only for the present one."
      bind:value={passphrase}
    />
  {/if}
</Dialog>

<style>
  .key {
    padding: var(--s3);
    overflow-wrap: anywhere;
    user-select: all;
    background: var(--hover);
    border-radius: var(--card-radius);
  }
  .printed {
    display: none;
  }
  @media print {
    :global(body:has(> .printed) > :not(.printed)) {
      display: none !important;
    }
    :global(:is(html, body):has(.printed)) {
      height: auto;
      overflow: visible;
      background: white;
    }
    .printed {
      display: block;
      color: black;
    }
  }
</style>
