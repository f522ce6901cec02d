<!-- The seconds left until a moment, in words and optionally as a bar. It ticks only while it is on screen. -->
<script lang="ts">
  const { until, outOf }: { until: number; outOf?: number } = $props();

  let left = $state(0);
  $effect(() => {
    const update = () => (left = Math.max(0, Math.round((until - Date.now()) / 1000)));
    update();
    const timer = setInterval(update, 1000);
    return () => clearInterval(timer);
  });
</script>

<span role="timer">{left} s</span>{#if outOf}<span class="bar">
    <span style:width="{(100 * left) / outOf}%"></span>
  </span>{/if}

<style>
  [role="timer"] {
    font-variant-numeric: tabular-nums;
    white-space: nowrap;
  }
  .bar,
  .bar span {
    display: block;
    height: 3px;
    border-radius: 2px;
  }
  .bar {
    margin-top: 6px;
    background: var(--line);
  }
  .bar span {
    max-width: 100%;
    background: var(--accent);
  }
</style>
