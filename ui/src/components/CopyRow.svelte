<!-- A value that is no secret, cut in the middle when it is too long, with a copy button. -->
<script lang="ts">
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Copy } from "./icons";

  const TAIL = 8;

  const { label, value }: { label: string; value: string } = $props();
  const app = useWorkspace();
</script>

<div>
  <div class="row">
    <span class="grow small dim">{label}</span>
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
  <code title={value}><span class="clip">{value.slice(0, -TAIL)}</span><span>{value.slice(-TAIL)}</span></code>
</div>

<style>
  /* Tight enough for a whole MD5 fingerprint in the detail pane, since people compare it by eye. */
  code {
    display: flex;
    font-size: 11px;
    letter-spacing: -0.02em;
    white-space: nowrap;
  }
  button {
    margin: -4px -6px -4px 0;
  }
</style>
