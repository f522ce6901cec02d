<!-- A labelled text box: one line, several, or masked. -->
<script lang="ts">
  import type { ComponentProps } from "svelte";
  import Field from "./Field.svelte";
  import SecretInput from "./SecretInput.svelte";

  interface Props extends Omit<ComponentProps<typeof Field>, "children" | "onsuggestion"> {
    value: string;
    placeholder?: string | null;
    rows?: number;
    secret?: boolean;
    mono?: boolean;
    autofocus?: boolean;
  }
  let {
    value = $bindable(),
    placeholder,
    rows,
    secret = false,
    mono = false,
    autofocus = false,
    ...field
  }: Props = $props();
</script>

<Field {...field} {value} onsuggestion={(suggested) => (value = suggested)}>
  {#snippet children(control)}
    {const attributes = $derived({ ...control, placeholder, "data-autofocus": autofocus || undefined })}
    {#if secret}
      <SecretInput {...attributes} bind:value />
    {:else if rows}
      <textarea {...attributes} class={["input", { mono }]} {rows} bind:value></textarea>
    {:else}
      <input {...attributes} class={["input", { mono }]} bind:value />
    {/if}
  {/snippet}
</Field>
