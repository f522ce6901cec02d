<!-- A relative date, with the exact one in its tooltip. No date is "Never". -->
<script lang="ts">
  import { clock } from "../state/clock.svelte";
  import { exact, relative } from "./wording";

  const { at }: { at: string | null } = $props();

  // Formatted on demand: the first use of Intl costs more than drawing the whole list.
  function explain(event: Event & { currentTarget: HTMLElement }) {
    event.currentTarget.title = at ? exact(at) : "";
  }
</script>

<time datetime={at} onpointerenter={explain}>{at ? relative(at, clock.now) : "Never"}</time>
