<!-- A relative date, with the exact one in its tooltip. -->
<script lang="ts">
  import { clock } from "../state/clock.svelte";
  import { exact, relative } from "./wording";

  const { at }: { at: string } = $props();

  // Formatted on demand: the first use of Intl costs more than drawing the whole list.
  function explain(event: Event & { currentTarget: HTMLElement }) {
    event.currentTarget.title = exact(at);
  }
</script>

<time datetime={at} onpointerenter={explain}>{relative(at, clock.now)}</time>
