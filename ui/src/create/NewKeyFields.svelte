<!-- The form of a new key: what its kind requires first, then what only Keywright records. -->
<script lang="ts">
  import type { AccountView, Field as Description, Meaning } from "../bindings";
  import Checkbox from "../forms/Checkbox.svelte";
  import DateField from "../forms/DateField.svelte";
  import Field from "../forms/Field.svelte";
  import More from "../forms/More.svelte";
  import SchemaForm from "../forms/SchemaForm.svelte";
  import Segments from "../forms/Segments.svelte";
  import TextField from "../forms/TextField.svelte";
  import NoteFields from "../keys/NoteFields.svelte";
  import OwnRolesField from "../keys/OwnRolesField.svelte";
  import SecretFields from "../keys/SecretFields.svelte";
  import { PAIRS, type NewKeyDraft } from "./draft.svelte";

  const PAIR_NAMES = Object.fromEntries(Object.keys(PAIRS).map((name) => [name, name])) as Record<
    keyof typeof PAIRS,
    string
  >;

  interface Props {
    draft: NewKeyDraft;
    issuers: AccountView[];
    /** The issuer's form; absent while it is on its way. */
    form: Description[] | undefined;
  }
  const { draft, issuers, form }: Props = $props();

  const lacks = (meaning: Meaning) => form?.every((field) => field.meaning !== meaning);
  const isToken = $derived(draft.kind === "provider" || draft.kind === "local");
</script>

{#if draft.kind === "provider"}
  <Field label="Account" name="account">
    {#snippet children(control)}
      <select {...control} class="input" bind:value={() => draft.account, (account) => draft.chooseAccount(account)}>
        {#each issuers as { id, name } (id)}<option value={id}>{name}</option>{/each}
      </select>
    {/snippet}
  </Field>
{/if}
<TextField
  label="Name"
  name="name"
  autofocus
  placeholder="What it is for, such as billing-service"
  bind:value={draft.name}
/>

{#if draft.kind === "pair"}
  <Segments label="Type of pair" options={PAIR_NAMES} bind:value={draft.pair} />
{:else if draft.kind === "existing"}
  <SecretFields bind:fields={draft.fields} />
{:else if form}
  {const issuer = $derived(draft.issuer ?? "")}
  {#key issuer}
    <SchemaForm
      {form}
      account={issuers.find(({ id }) => id === issuer)}
      bind:values={() => draft.values[issuer] ?? {}, (values) => (draft.values[issuer] = values)}
    />
  {/key}
{/if}
{#if !isToken}<OwnRolesField bind:value={draft.labels.roles} />{/if}

<More label="Uses, tags and note" names={["uses", "tags", "note", "expires"]}>
  <NoteFields bind:labels={draft.labels} />
  {#if isToken && lacks("roles")}<OwnRolesField bind:value={draft.labels.roles} />{/if}
  {#if lacks("expiry")}
    <DateField
      label="Expires"
      name="expires"
      optional
      help="A reminder. It does not stop the key."
      bind:value={() => draft.labels.expires ?? "", (date) => (draft.labels.expires = date)}
    />
  {/if}
</More>
{#if isToken}
  <Checkbox
    label="Keep the secret in the vault"
    help={draft.keep ? null : "It will be shown once, and never stored."}
    bind:checked={draft.keep}
  />
{/if}
