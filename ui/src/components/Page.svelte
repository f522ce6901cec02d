<!-- A screen that takes the place of the list and the detail pane. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  interface Props {
    title: string;
    summary: string;
    actions?: Snippet;
    children: Snippet;
  }
  const { title, summary, actions, children }: Props = $props();
</script>

<div class="scroller grow">
  <div class="page">
    <header class="row">
      <div class="grow">
        <h1>{title}</h1>
        <p class="dim">{summary}</p>
      </div>
      {@render actions?.()}
    </header>
    {@render children()}
  </div>
</div>

<style>
  .scroller {
    position: relative;
    overflow-y: auto;
    container-type: inline-size;
  }
  .page {
    display: flex;
    flex-direction: column;
    gap: var(--s6);
    max-width: 1040px;
    margin: 0 auto;
    padding: var(--s5) var(--s6) 64px;
  }
</style>
