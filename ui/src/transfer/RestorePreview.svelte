<!-- What a restore would bring. -->
<script lang="ts">
  import type { RestoreReport } from "../bindings";
  import Notice from "../components/Notice.svelte";
  import When from "../components/When.svelte";
  import { counted, number } from "../components/wording";

  const { report }: { report: RestoreReport } = $props();
</script>

<dl class="facts">
  <dt>Made</dt>
  <dd><When at={report.made_at} /></dd>
  <dt>New keys</dt>
  <dd>{number(report.new_keys)}</dd>
  <dt>New accounts</dt>
  <dd>{number(report.new_accounts)}</dd>
  <dt>Already here</dt>
  <dd>{number(report.already_here)}</dd>
</dl>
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
