<!-- A view with nothing in it: what belongs there, and the first step. -->
<script lang="ts">
  import type { Component, Snippet } from "svelte";

  interface Props {
    icon: Component;
    title: string;
    text: string;
    children?: Snippet;
  }
  const { icon: Icon, title, text, children }: Props = $props();
</script>

<div class="empty">
  <div class="icon"><Icon /></div>
  <h2>{title}</h2>
  <p class="dim">{text}</p>
  {#if children}<div class="row wrap">{@render children()}</div>{/if}
</div>

<style>
  .empty {
    display: grid;
    justify-items: center;
    gap: var(--s2);
    max-width: 460px;
    margin: auto;
    padding: var(--s6);
    text-align: center;
    text-wrap: balance;
  }
  .icon {
    display: grid;
    place-content: center;
    width: 44px;
    height: 44px;
    margin-bottom: var(--s1);
    color: var(--accent);
    background: var(--selected);
    border-radius: var(--dialog-radius);
  }
  .icon :global(.lucide) {
    width: 20px;
    height: 20px;
  }
  .row {
    justify-content: center;
    margin-top: var(--s2);
  }
</style>
