<!-- Adds an account, or edits one. Either way it is saved and then tried. -->
<script lang="ts">
  import { untrack } from "svelte";
  import type { AccountView, ProviderInfo, Values } from "../bindings";
  import Badge from "../components/Badge.svelte";
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import SchemaForm from "../forms/SchemaForm.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";
  import { credentialFields, editingForm } from "./form";
  import Guide from "./Guide.svelte";

  const { existing }: { existing?: AccountView } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();

  let saved = $state.raw(untrack(() => existing));
  let provider = $state.raw(untrack(() => app.provider(existing?.provider)));
  let name = $state(untrack(() => existing?.name ?? ""));
  let values = $state<Values>({});
  let guiding = $state(false);
  /** Saved, and the test that followed did not pass. */
  let untested = $state(false);

  function choose(next: ProviderInfo | undefined) {
    provider = next;
    name = next && !app.accounts.some((account) => account.name === next.name) ? next.name : "";
    values = {};
    work.error = null;
  }

  const run = () =>
    work.run(async (call) => {
      if (!provider) return;
      saved = await (saved
        ? call("edit_account", { account: saved.id, name, values })
        : call("add_account", { name, provider: provider.id, values }));
      // The credential is in the vault now. Sent again, it would be stored a second time.
      const stored = credentialFields(provider);
      values = Object.fromEntries(Object.entries(values).filter(([field]) => !stored.includes(field)));
      untested = true;
      const { message } = await call("test_account", { account: saved.id });
      dialog.close();
      app.toasts.show(message);
      if (app.dialogs.stack.length === 0) app.showKeys({ account: saved.id });
      void app.sync.run(saved.id);
    });

  function guided(found: Values) {
    values = { ...values, ...found };
    guiding = false;
  }
</script>

{#if provider?.guide && guiding}
  <Guide
    {provider}
    guide={provider.guide}
    suggestedName="{name || provider.name} sign-in"
    onback={() => (guiding = false)}
    ondone={guided}
  />
{:else}
  <Dialog
    title={existing ? `Edit “${existing.name}”` : provider ? `Add an account: ${provider.name}` : "Add an account"}
    description={provider
      ? undefined
      : "Keywright creates, lists and revokes keys there with a credential that you give it."}
    wide={!provider}
    {work}
    step={provider}
    leave={untested ? "Close" : "Cancel"}
    onback={provider && !saved ? () => choose(undefined) : undefined}
    action={provider && { label: saved ? "Save and test" : "Add and test", run }}
  >
    {#if provider}
      <Notice>
        <p>{provider.credential_source}</p>
        <p class="dim">Least permission: {provider.least_permission}</p>
        {#if provider.guide && !saved && !credentialFields(provider).some((field) => values[field])}
          <button type="button" class="button small" onclick={() => (guiding = true)}>
            I have no key yet: guide me
          </button>
        {/if}
      </Notice>
      <TextField label="Account name" name="name" placeholder="{provider.name} production" bind:value={name} />
      <SchemaForm form={saved ? editingForm(provider) : provider.account_form} present={saved?.settings} bind:values />
      {#if untested && work.error && !work.error.fields.length}
        <p class="attention">
          The account is saved, but signing in failed. Correct it here, or close this and test it later.
        </p>
      {/if}
    {:else}
      <div class="tiles">
        {#each app.providers as each (each.id)}
          <button type="button" class="tile" onclick={() => choose(each)}>
            <Badge provider={each} /><span>
              <strong>{each.name}</strong> <span class="small dim">{each.summary}</span>
            </span>
          </button>
        {/each}
      </div>
    {/if}
  </Dialog>
{/if}
