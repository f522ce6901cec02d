<!-- One place on a rotation's checklist. A file can be rewritten, after a preview. -->
<script lang="ts">
  import type { Rewrite, RotationId, UseCheck } from "../bindings";
  import Problem from "../components/Problem.svelte";
  import { Work } from "../state/work.svelte";

  interface Props {
    rotation: RotationId;
    use: UseCheck;
    ontick: (done: boolean) => void;
    onwritten: () => void;
  }
  const { rotation, use, ontick, onwritten }: Props = $props();
  const work = new Work();
  let preview = $state.raw<Rewrite | null>(null);

  const rewrite = (apply: boolean) =>
    work.run(async (call) => {
      const reply = await call("rewrite_use", { rotation, place: use.place, apply });
      preview = reply.applied ? null : reply;
      if (reply.applied) onwritten();
    });
</script>

<li class="stack tight">
  <div class="row">
    <label class="row grow">
      <input type="checkbox" checked={use.done} onchange={(event) => ontick(event.currentTarget.checked)} />
      <span class={{ mono: use.is_file }}>{use.place}</span>
    </label>
    {#if use.is_file && !use.done}
      <button type="button" class="button small" onclick={() => rewrite(preview !== null)}>
        {preview ? "Write the file" : "Update this file…"}
      </button>
    {/if}
  </div>
  {#if preview && !use.done}
    <div class="preview" role="status">
      <p class="small dim">Only this changes in {preview.path}:</p>
      <pre>{preview.changes.join("\n")}</pre>
    </div>
  {/if}
  <Problem error={work.error} />
</li>

<style>
  .preview {
    margin-left: var(--s6);
    padding: var(--s2);
    background: var(--hover);
    border-radius: var(--radius);
  }
</style>
