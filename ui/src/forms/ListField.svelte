<!-- A list typed as text: an entry a line, and where entries hold no commas, also between commas. -->
<script lang="ts">
  import type { ComponentProps } from "svelte";
  import TextField from "./TextField.svelte";
  import { splitEntries } from "./values";

  interface Props extends Omit<ComponentProps<typeof TextField>, "value"> {
    value: string[];
    commas?: boolean;
  }
  let { value = $bindable(), commas = true, ...field }: Props = $props();

  let typed = $state("");
  // What was typed stays as it is, half-finished entry and all, for as long as it means the same list.
  const text = $derived(
    splitEntries(typed, commas).join("\n") === value.join("\n") ? typed : value.join(field.rows ? "\n" : ", "),
  );
  function type(next: string) {
    typed = next;
    value = splitEntries(next, commas);
  }
</script>

<TextField {...field} bind:value={() => text, type} />
