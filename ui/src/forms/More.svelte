<!-- Fields that are folded away until they are wanted, or until one of them is wrong. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { ChevronRight } from "../components/icons";
  import { useErrors } from "./errors.svelte";

  const { label, names, children }: { label: string; names: string[]; children: Snippet } = $props();
  const errors = useErrors();

  let open = $state(false);
  $effect.pre(() => {
    if (names.some((name) => errors?.at(name))) open = true;
  });
</script>

<button type="button" class="row dim" aria-expanded={open} onclick={() => (open = !open)}>
  <ChevronRight />
  {label}
</button>
{#if open}{@render children()}{/if}

<style>
  button {
    align-self: flex-start;
    gap: var(--s1);
    font-weight: 500;
    border-radius: 2px;
  }
  [aria-expanded="true"] :global(.lucide) {
    rotate: 90deg;
  }
</style>
