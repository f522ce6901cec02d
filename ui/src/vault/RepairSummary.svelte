<!-- What a repair did. -->
<script lang="ts">
  import type { RepairReport } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import When from "../components/When.svelte";
  import { counted } from "../components/wording";

  const LISTED = 100;

  const { report }: { report: RepairReport } = $props();
</script>

<Dialog title={report.repaired ? "The vault is repaired" : "Nothing needed repair"} leave="Done">
  {#if report.taken.length && report.backup_made_at}
    <p>Taken from the backup that was made <When at={report.backup_made_at} />:</p>
    <ul class="small">
      {#each report.taken.slice(0, LISTED) as taken, index (index)}<li>{taken}</li>{/each}
      {#if report.taken.length > LISTED}<li class="dim">and {report.taken.length - LISTED} more</li>{/if}
    </ul>
  {:else if report.repaired && !report.lost.length}
    <p>Every record could still be read.</p>
  {/if}
  {#if report.backups.length || report.lost.length || report.unknown.length || report.paused}
    <Notice tone="attention">
      {#each report.backups as sentence, index (index)}<p>{sentence}</p>{/each}
      {#each report.lost as sentence, index (index)}<p>{sentence}</p>{/each}
      {#if report.unknown.length}
        <p>The status of {counted(report.unknown.length, "key")} is unknown until the next sync.</p>
      {/if}
      {#if report.paused}
        <p>{counted(report.paused, "unfinished operation")} will stay paused until you say how to go on.</p>
      {/if}
    </Notice>
  {/if}
  {#if report.damaged_file_in}
    <p class="small dim">The damaged file is kept in <code>{report.damaged_file_in}</code></p>
  {/if}
</Dialog>
