<!-- One or more named secrets, typed in. The first is the main one. -->
<script lang="ts">
  import type { SecretField } from "../bindings";
  import { Close, Plus } from "../components/icons";
  import SecretInput from "../forms/SecretInput.svelte";
  import TextField from "../forms/TextField.svelte";
  import GenerateSecret from "./GenerateSecret.svelte";

  let { fields = $bindable() }: { fields: SecretField[] } = $props();
</script>

<div class="stack tight">
  {#if fields[0]}<TextField label="Secret" name="fields" secret bind:value={fields[0].value} />{/if}
  {#each fields as field, index (field)}
    {#if index > 0}
      <div class="row">
        <input
          class="input name"
          aria-label="Name of field {index + 1}"
          placeholder="Field name"
          bind:value={field.name}
        />
        <SecretInput aria-label="Value of field {index + 1}" bind:value={field.value} />
        <button
          type="button"
          class="button quiet icon"
          aria-label="Remove field {index + 1}"
          onclick={() => fields.splice(index, 1)}
        >
          <Close />
        </button>
      </div>
    {/if}
  {/each}
  <div class="links row">
    <button type="button" class="add link row small" onclick={() => fields.push({ name: "", value: "" })}>
      <Plus /> Add another field
    </button>
    {#if fields[0]}{const main = $derived(fields[0])}<GenerateSecret onmade={(secret) => (main.value = secret)} />{/if}
  </div>
</div>

<style>
  .name {
    flex: none;
    width: 140px;
  }
  .links {
    gap: var(--s4);
  }
  .add {
    gap: var(--s1);
  }
</style>
