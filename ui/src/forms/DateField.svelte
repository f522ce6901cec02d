<!-- A date in any spelling, with the usual lifetimes one click away. -->
<script lang="ts">
  import type { ComponentProps } from "svelte";
  import { dayAfter } from "../components/wording";
  import Field from "./Field.svelte";

  const LIFETIMES = { "30 days": 30, "90 days": 90, "1 year": 365 };

  interface Props extends Omit<ComponentProps<typeof Field>, "children" | "onsuggestion"> {
    value: string;
    placeholder?: string | null;
  }
  let { value = $bindable(), placeholder, ...field }: Props = $props();
</script>

<Field {...field} {value} onsuggestion={(suggested) => (value = suggested)}>
  {#snippet children(control)}
    <div class="row">
      <input {...control} class="input" placeholder={placeholder ?? "YYYY-MM-DD"} bind:value />
      {#each Object.entries(LIFETIMES) as [label, days] (days)}
        <button type="button" class="button" onclick={() => (value = dayAfter(days))}>{label}</button>
      {/each}
    </div>
  {/snippet}
</Field>
