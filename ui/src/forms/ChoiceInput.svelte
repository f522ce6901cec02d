<!-- The control of a choice field: a plain menu for a few fixed options, else a picker, filled from the account. -->
<script lang="ts">
  import type { AccountView, Choices, Field } from "../bindings";
  import Working from "../components/Working.svelte";
  import SavedRoles from "../roles/SavedRoles.svelte";
  import { Query } from "../state/query.svelte";
  import type { Control } from "./Field.svelte";
  import Picker from "./Picker.svelte";

  const MENU_HOLDS = 12;

  interface Props {
    control: Control;
    field: Field;
    choices: Choices;
    account: AccountView | undefined;
    value: string[];
  }
  let { control, field, choices, account, value = $bindable() }: Props = $props();

  const multiple = $derived(field.kind.type === "multi_choice");
  // The id alone, so that a refreshed list of accounts does not call the provider again.
  const fetchFrom = $derived(choices.fetched ? account?.id : undefined);
  const fieldId = $derived(field.id);
  const fetched = new Query("list_choices", () => (fetchFrom ? { account: fetchFrom, field: fieldId } : null));
  const options = $derived(
    [...(fetched.value ?? []), ...choices.options].filter(
      (option, index, all) => all.findIndex((other) => other.value === option.value) === index,
    ),
  );
</script>

{#if !multiple && !choices.free_text && !choices.fetched && options.length <= MENU_HOLDS}
  <select {...control} class="input" bind:value={() => value[0] ?? "", (next) => (value = next ? [next] : [])}>
    {#if !field.default}<option value="">{field.required ? "Choose…" : "None"}</option>{/if}
    {#each options as option (option.value)}<option value={option.value}>{option.label}</option>{/each}
  </select>
{:else}
  <div class="stack tight">
    <Picker
      {control}
      label={field.label}
      choices={options}
      {multiple}
      freeText={choices.free_text || choices.fetched}
      placeholder={field.placeholder}
      bind:value
    />
    {#if fetched.loading}
      <Working progress={fetched.progress} label="Fetching the choices from {account?.name}…" />
    {:else if fetched.error}
      <p class="small attention">
        The choices could not be fetched. {fetched.error.message} You can still type a name or an id.
        <button type="button" class="link" onclick={() => fetched.retry()}>Try again</button>
      </p>
    {/if}
    {#if account && field.meaning === "roles"}<SavedRoles provider={account.provider} {multiple} bind:value />{/if}
  </div>
{/if}
