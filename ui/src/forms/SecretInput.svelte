<!-- A masked text box, with a button to check what was typed. -->
<script lang="ts">
  import type { HTMLInputAttributes } from "svelte/elements";
  import { Eye, EyeOff } from "../components/icons";

  let { value = $bindable(), ...attributes }: HTMLInputAttributes & { value: string } = $props();
  let shown = $state(false);

  // A one-line box would drop the line breaks of a pasted secret without a word.
  function keepLines(event: ClipboardEvent) {
    const pasted = event.clipboardData?.getData("text/plain") ?? "";
    if (!pasted.trim().includes("\n")) return;
    event.preventDefault();
    value = pasted;
  }
  const lines = $derived(value.trim().split("\n").length);
</script>

<div class="input row">
  {#if lines > 1}
    <input {...attributes} readonly value="{lines} pasted lines, hidden" />
    <button type="button" class="button quiet small" onclick={() => (value = "")}>Clear</button>
  {:else}
    <input {...attributes} type={shown ? "text" : "password"} autocomplete="off" onpaste={keepLines} bind:value />
    <button
      type="button"
      class="button quiet icon"
      aria-label="Show what is typed"
      aria-pressed={shown}
      onclick={() => (shown = !shown)}
    >
      {#if shown}<EyeOff />{:else}<Eye />{/if}
    </button>
  {/if}
</div>

<style>
  .input {
    padding: 2px 2px 2px 10px;
  }
</style>
