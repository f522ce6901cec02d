<!-- Which column of a sheet holds what. -->
<script lang="ts">
  import type { Columns } from "../bindings";
  import Checkbox from "../forms/Checkbox.svelte";
  import Field from "../forms/Field.svelte";

  const FIELDS: [Exclude<keyof Columns, "has_header">, string][] = [
    ["name", "Name"],
    ["secret", "Secret"],
    ["username", "User name"],
    ["url", "URL"],
    ["note", "Note"],
    ["tags", "Tags"],
    ["roles", "Roles"],
    ["expires", "Expiry"],
  ];

  interface Props {
    headers: string[];
    columns: Columns;

    onmap: (change: Partial<Columns>) => void;
  }
  const { headers, columns, onmap }: Props = $props();
</script>

<fieldset aria-label="Columns">
  {#each FIELDS as [field, label] (field)}
    <Field {label}>
      {#snippet children(control)}
        <select {...control} class="input" bind:value={() => columns[field], (column) => onmap({ [field]: column })}>
          <option value={null}>No column</option>
          {#each headers as header, index (index)}<option value={index}>
              {header || `Column ${index + 1}`}
            </option>{/each}
        </select>
      {/snippet}
    </Field>
  {/each}
</fieldset>
<Checkbox
  label="The first row names the columns"
  bind:checked={() => columns.has_header ?? false, (has_header) => onmap({ has_header })}
/>

<style>
  fieldset {
    display: grid;
    grid-template-columns: repeat(4, 1fr);
    gap: var(--s2) var(--s3);
  }
</style>
