<!-- A value that is no secret, cut in the middle when it is too long, with a copy button. -->
<script lang="ts">
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Copy } from "./icons";

  const TAIL = 8;

  const { label, value }: { label: string; value: string } = $props();
  const app = useWorkspace();
</script>

<div class="row">
  <div class="grow">
    <div class="small dim">{label}</div>
    <code title={value}><span class="clip">{value.slice(0, -TAIL)}</span><span>{value.slice(-TAIL)}</span></code>
  </div>
  <button
    type="button"
    class="button quiet icon"
    aria-label="Copy {label}"
    title="Copy"
    onclick={() => app.copyText(label, value)}
  >
    <Copy />
  </button>
</div>

<style>
  code {
    display: flex;
    font-size: 11px;
    white-space: nowrap;
  }
  .row {
    gap: 0;
    padding-right: 6px;
  }
</style>
