<!-- One line of Settings: what it is on the left, its control on the right. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  const { label, help, children }: { label: string; help?: string; children: Snippet } = $props();
</script>

<div class="setting row">
  <div class="grow">
    <p>{label}</p>
    {#if help}<p class="small dim">{help}</p>{/if}
  </div>
  {@render children()}
</div>

<style>
  .setting.row {
    min-height: 49px;
  }
</style>
