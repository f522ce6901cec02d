<!-- Any provider's form. `values` gets only what the user touched; the backend fills in the defaults. -->
<script lang="ts">
  import type { AccountView, Field, Values } from "../bindings";
  import More from "./More.svelte";
  import SchemaField from "./SchemaField.svelte";
  import { arrange } from "./values";

  interface Props {
    form: Field[];
    account?: AccountView;
    /** What an edited thing holds now. */
    present?: Values;
    values: Values;
  }
  let { form, account, present = {}, values = $bindable() }: Props = $props();
  const { plain, folded } = $derived(arrange(form));
</script>

{#snippet fields(list: Field[])}
  {#each list as field (field.id)}
    <SchemaField
      {field}
      {account}
      value={values[field.id] ?? present[field.id] ?? field.default}
      onchange={(value) => (values[field.id] = value)}
    />
  {/each}
{/snippet}

{@render fields(plain)}
{#if folded.length}
  <More label="Advanced" names={folded.map((field) => field.id)}>{@render fields(folded)}</More>
{/if}
