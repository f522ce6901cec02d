<!-- Rotates or revokes many keys: first what will happen to each, then what did. -->
<script lang="ts">
  import type { BatchAction, BatchResult, KeyId } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import { ArrowRight, Check, Clock, Warning } from "../components/icons";
  import Notice from "../components/Notice.svelte";
  import Problem from "../components/Problem.svelte";
  import Working from "../components/Working.svelte";
  import { capitalised, counted, number } from "../components/wording";
  import Checkbox from "../forms/Checkbox.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Query } from "../state/query.svelte";
  import { Work } from "../state/work.svelte";

  const { action, keys }: { action: BatchAction; keys: KeyId[] } = $props();
  const app = useWorkspace();
  const work = new Work();

  let allowLockout = $state(false);
  let results = $state.raw<BatchResult[]>();
  const request = $derived({ action, keys, allow_lockout: allowLockout });
  const preview = new Query("run_batch", () => ({ ...request, preview: true }));

  const rows = $derived(results ?? preview.value ?? []);
  const able = $derived(rows.filter(({ error }) => !error).length);
  const verb = $derived(capitalised(action));
  const description = $derived.by(() => {
    if (results) return `${number(able)} of ${counted(rows.length, "key")} went through.`;
    return action === "revoke"
      ? "They stop working at once, and a revoke can’t be undone."
      : "A key with recorded uses waits at its checklist. For the others, the old key is retired at once.";
  });

  const run = () =>
    work.run(async (call) => {
      results = await call("run_batch", { ...request, preview: false });
      app.keys.selected.clear();
      await app.session.refresh();
    });
</script>

<Dialog
  title="{verb} {counted(keys.length, 'key')}{results ? '' : '?'}"
  {description}
  wide
  {work}
  step={results}
  leave={results ? "Done" : "Cancel"}
  action={results
    ? null
    : { label: `${verb} ${counted(able, "key")}`, run, danger: true, disabled: !able || preview.loading }}
>
  {#if !preview.value && preview.loading}<Working
      progress={preview.progress}
      label="Working out what will happen…"
    />{/if}
  <Problem error={preview.error} />
  {#if rows.length}
    <ul class="card">
      {#each rows as { key, name, summary, error, rotation } (key)}
        <li class="row">
          {#if error}<Warning class="danger" />{:else if !results}<ArrowRight class="dim" />{:else if rotation}<Clock
              class="attention"
            />{:else}<Check class="good" />{/if}
          <div class="grow">
            <strong>{name}</strong>
            {#if error}<p class="small danger">{error.message} {error.code === "lockout" ? "" : error.hint}</p>{:else}<p
                class="small dim"
              >
                {summary}
              </p>{/if}
          </div>
          {#if rotation && results}
            <button type="button" class="button small" onclick={() => app.dialogs.open("rotation", { rotation })}>
              Continue…
            </button>
          {/if}
        </li>
      {/each}
    </ul>
  {/if}
  {#if !results && (allowLockout || rows.some(({ error }) => error?.code === "lockout"))}
    <Notice tone="danger">
      <Checkbox
        label="Include the keys that accounts sign in with"
        help="They go last, and Keywright is then locked out of those accounts."
        bind:checked={allowLockout}
      />
    </Notice>
  {/if}
</Dialog>
