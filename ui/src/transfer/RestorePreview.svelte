<!-- What a restore would bring, and what it would change. -->
<script lang="ts">
  import type { RestoreReport } from "../bindings";
  import Notice from "../components/Notice.svelte";
  import When from "../components/When.svelte";
  import { counted, number } from "../components/wording";

  const { report }: { report: RestoreReport } = $props();
  let shown = $state(8);
</script>

<dl class="facts">
  <dt>Made</dt>
  <dd><When at={report.made_at} /></dd>
  <dt>New keys</dt>
  <dd>{number(report.new_keys - report.further_versions)}</dd>
  {#if report.further_versions}
    <dt>Further versions</dt>
    <dd>{number(report.further_versions)}</dd>
  {/if}
  <dt>New accounts</dt>
  <dd>{number(report.new_accounts)}</dd>
  <dt>Already here</dt>
  <dd>{number(report.already_here)}</dd>
</dl>
{#if report.changes.length}
  <section class="stack tight" aria-label="What changes here">
    <h3 class="caption">What changes here</h3>
    <ul class="card">
      {#each report.changes.slice(0, shown) as sentence, index (index)}<li>{sentence}</li>{/each}
    </ul>
    {#if report.changes.length > shown}
      <button type="button" class="link small" onclick={() => (shown = Infinity)}>
        Show all {number(report.changes.length)}
      </button>
    {/if}
  </section>
{/if}
{#if report.rivals}
  <Notice tone="attention">
    {counted(report.rivals, "key")} will have a new version from each vault. Both are kept, and the Overview asks which to
    use.
  </Notice>
{/if}
{#if report.renamed.length}
  <Notice>
    {#each report.renamed as sentence, index (index)}<p>{sentence}</p>{/each}
  </Notice>
{/if}
{#if report.paused}
  <Notice tone="attention">
    {counted(report.paused, "unfinished operation")} will stay paused until you say how to go on.
  </Notice>
{/if}
