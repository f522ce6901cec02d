<!-- What running work last reported, with the time left when it is waiting. -->
<script lang="ts">
  import type { Progress } from "../bindings";
  import Countdown from "./Countdown.svelte";
  import Spinner from "./Spinner.svelte";
  import { number } from "./wording";

  const { progress, label = "Working…" }: { progress: Progress | null | undefined; label?: string } = $props();
</script>

<div class="row small dim" role="status">
  <Spinner />
  <span>
    {progress?.message ?? label}
    {#if progress?.steps}({number(progress.steps[0])} of {number(progress.steps[1])}){/if}
    {#if progress?.waiting_until}· <Countdown until={Date.parse(progress.waiting_until)} />{/if}
  </span>
</div>
