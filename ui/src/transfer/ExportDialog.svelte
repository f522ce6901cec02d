<!-- Exports one key in any format that fits it. Secret material is confirmed first. -->
<script lang="ts">
  import type { Output, ExportFormat, KeyView } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import Problem from "../components/Problem.svelte";
  import Checkbox from "../forms/Checkbox.svelte";
  import Field from "../forms/Field.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Query } from "../state/query.svelte";
  import { Work } from "../state/work.svelte";
  import NewPassphrase, { Passphrase } from "../vault/NewPassphrase.svelte";

  const { key }: { key: Pick<KeyView, "id" | "name"> } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const passphrase = new Passphrase();
  const formats = new Query("list_export_formats", () => ({ key: key.id }));

  let format = $state<ExportFormat>();
  let account = $state<string>();
  let profile = $state("");
  let withKeyFile = $state(true);
  let confirmed = $state(false);

  const options = $derived(formats.value ?? []);
  const option = $derived(options.find((each) => each.format === format) ?? options[0]);
  const writesKeyFile = $derived(!!option?.takes_key_file && withKeyFile);
  const secret = $derived(option?.secret || writesKeyFile);
  const blocked = $derived(!option || (secret && !confirmed));

  function choose(next: ExportFormat | undefined) {
    [format, confirmed, work.error] = [next, false, null];
  }

  const send = (to: Output) =>
    work.run(async (call) => {
      if (!option) return;
      const delivered = await call("export_key", {
        key: key.id,
        format: option.format,
        to,
        passphrase: option.takes_passphrase && passphrase.first ? passphrase.confirmed() : null,
        account: option.accounts.find((name) => name === account) ?? option.accounts[0],
        profile: (option.takes_profile && profile) || null,
        key_to: writesKeyFile ? "dialog" : null,
      });
      app.announce(`“${key.name}” as ${option.label}`, delivered);
      if (delivered.warning) app.toasts.fail({ message: delivered.warning, hint: "" });
      dialog.close();
    });
</script>

<Dialog
  title="Export “{key.name}”"
  {work}
  step={formats.value}
  action={{ label: "Save to file…", run: () => send("dialog"), disabled: blocked }}
>
  <Problem error={formats.error} />
  {#if option}
    <Field label="Format" name="format">
      {#snippet children(control)}
        <select {...control} class="input" bind:value={() => option?.format, choose}>
          {#each options as { format, label } (format)}<option value={format}>{label}</option>{/each}
        </select>
      {/snippet}
    </Field>
    {#if option.accounts.length}
      <Field label="Account" name="account">
        {#snippet children(control)}
          <select {...control} class="input" bind:value={account}>
            {#each option.accounts as name (name)}<option>{name}</option>{/each}
          </select>
        {/snippet}
      </Field>
    {/if}
    {#if option.takes_profile}<TextField label="Profile name" name="profile" optional bind:value={profile} />{/if}
    {#if option.takes_key_file}
      <Checkbox label="Also save the private key that the profile points at" bind:checked={withKeyFile} />
    {/if}
    {#if option.takes_passphrase}
      <NewPassphrase {passphrase} label="Encrypt with a passphrase" optional />
    {/if}
    {#if secret}
      <Notice tone="attention">
        <p>
          Whoever gets this export can use the key. A saved file is readable by you alone, but the vault no longer
          protects it. A rotation of the key will list the file.
        </p>
        <Checkbox label="Export the secret material" bind:checked={confirmed} />
      </Notice>
    {:else}
      <p class="dim">This holds nothing secret, and is safe to share.</p>
    {/if}
  {:else if formats.value}
    <Notice>There is nothing to export, since the vault does not have this key’s secret.</Notice>
  {/if}
  {#snippet buttons()}
    {#if option && !option.binary}<button
        type="button"
        class="button"
        disabled={blocked}
        onclick={() => send("clipboard")}
      >
        Copy
      </button>{/if}
  {/snippet}
</Dialog>
