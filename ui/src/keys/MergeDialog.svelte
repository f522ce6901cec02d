<!-- Asks whether an adopted key is one that the vault stores already, and merges the two if so. -->
<script lang="ts">
  import type { KeyId } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Problem from "../components/Problem.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Query } from "../state/query.svelte";
  import { Work } from "../state/work.svelte";
  import { homeOf } from "./describe";

  const { key }: { key: KeyId } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const query = new Query("show_key", () => ({ key }));

  let picked = $state<KeyId>();
  const adopted = $derived(query.value);
  const candidates = $derived(adopted?.lookalikes ?? []);
  const stored = $derived(candidates.find(({ id }) => id === picked) ?? candidates[0]);

  const merge = () =>
    work.run(async (call) => {
      if (!stored) return;
      const merged = await call("merge_keys", { key: stored.id, other: key });
      dialog.close();
      app.toasts.show(`Merged into “${merged.name}”.`, { label: "Show key", run: () => app.showKey(merged.id) });
    });
  const tellApart = () =>
    work.run(async (call) => {
      for (const other of candidates) await call("tell_keys_apart", { key, other: other.id });
      dialog.close();
    });
</script>

{#if adopted || query.error}
  <Dialog
    title="Is this one key?"
    description={adopted &&
      `“${adopted.name}” at ${homeOf(adopted)} looks like a key that your vault stores, but its provider does not show enough to be sure.`}
    {work}
    leave="Decide later"
    action={stored && { label: "Merge them", run: merge }}
  >
    <Problem error={query.error} />
    {#if stored}
      <fieldset class="card" aria-label="Stored key">
        {#each candidates as other (other.id)}
          <label class="row">
            <input type="radio" name="stored" checked={other === stored} onchange={() => (picked = other.id)} />
            <strong class="grow">{other.name}</strong>
            <code class="dim">{other.redacted}</code>
          </label>
        {/each}
      </fieldset>
      <p class="dim">
        Merged, they are one record under the name “{stored.name}”, and a rotation updates the places of both.
      </p>
    {:else if adopted}
      <p>No stored key looks like it any more.</p>
    {/if}
    {#snippet buttons()}
      {#if stored}<button type="button" class="button" onclick={tellApart}>They are different keys</button>{/if}
    {/snippet}
  </Dialog>
{/if}
