<!-- Something secret. It is fetched only when the user presses Reveal, and dropped again after a while. -->
<script lang="ts">
  import { onDestroy } from "svelte";
  import type { Delivered, Output } from "../bindings";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Copy, Eye, EyeOff } from "./icons";

  const SHOWN_FOR_MS = 20_000;

  interface Props {
    label: string;
    masked?: string;
    deliver: (to: Output) => Promise<Delivered>;
    copyable?: boolean;
    /** For text that the user must take a part out of. A selection is copied past the backend, and never cleared. */
    selectable?: boolean;
  }
  const { label, masked = "••••••••••••", deliver, copyable = true, selectable = false }: Props = $props();
  const app = useWorkspace();

  let content = $state<string | null>(null);
  let timer: ReturnType<typeof setTimeout> | undefined;

  function hide() {
    clearTimeout(timer);
    content = null;
  }
  const reveal = () =>
    app.attempt(async () => {
      content = (await deliver("reply")).content;
      clearTimeout(timer);
      timer = setTimeout(hide, SHOWN_FOR_MS);
    });
  onDestroy(hide);
</script>

<div>
  <div class="row">
    <span class="grow small dim">{label}</span>
    <button
      type="button"
      class="button quiet small"
      aria-label="{content === null ? 'Reveal' : 'Hide'} {label}"
      onclick={content === null ? reveal : hide}
    >
      {#if content === null}<Eye /> Reveal{:else}<EyeOff /> Hide{/if}
    </button>
    {#if copyable}
      <button
        type="button"
        class="button quiet icon"
        aria-label="Copy {label}"
        title="Copy"
        onclick={() => app.deliver(label, () => deliver("clipboard"))}
      >
        <Copy />
      </button>
    {/if}
  </div>
  {#if content === null}<div class="mono clip">{masked}</div>{:else}<pre class={{ selectable }}>{content}</pre>{/if}
</div>

<style>
  .row {
    gap: 0;
    margin-right: -6px;
  }
  button {
    margin-block: -4px;
  }
  pre {
    word-break: break-all;
  }
  pre:not(.selectable) {
    -webkit-user-select: none;
    user-select: none;
  }
</style>
