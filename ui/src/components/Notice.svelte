<!-- A few lines that stand out, with an icon so that colour is never the only sign. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import { Check, Info, Warning } from "./icons";

  const ICONS = { plain: Info, good: Check, attention: Warning, danger: Warning };

  const { tone = "plain", children }: { tone?: keyof typeof ICONS; children: Snippet } = $props();
  const Icon = $derived(ICONS[tone]);
</script>

<div class="notice" data-tone={tone}>
  <Icon class={tone === "plain" ? "dim" : tone} />
  <div class="grow">{@render children()}</div>
</div>

<style>
  .notice {
    display: flex;
    gap: var(--s2);
    padding: 10px var(--s3);
    background: var(--hover);
    border-radius: var(--card-radius);
  }
  .notice > :global(.lucide) {
    margin-top: 2px;
  }
  .grow > :global(* + *) {
    margin-top: var(--s1);
  }
  [data-tone="good"] {
    background: var(--good-wash);
  }
  [data-tone="attention"] {
    background: var(--attention-wash);
  }
  [data-tone="danger"] {
    background: var(--danger-wash);
  }
</style>
