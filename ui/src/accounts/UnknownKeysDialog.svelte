<!-- Keys that a provider has and the vault doesn't, to adopt. -->
<script lang="ts">
  import type { AccountId, PlacementId } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Problem from "../components/Problem.svelte";
  import { counted } from "../components/wording";
  import StatusLabel from "../keys/StatusLabel.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { watch } from "../state/query.svelte";
  import { Work } from "../state/work.svelte";
  import { askAboutLookalikes } from "./adopt";

  const { account }: { account?: AccountId } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const unknown = watch("list_unknown_keys", () => ({ account }));

  let skipped = $state<Record<PlacementId, boolean>>({});
  const keys = $derived(unknown.value ?? []);
  const placements = $derived(keys.map((key) => key.placement).filter((placement) => !skipped[placement]));

  const toggleAll = () =>
    (skipped = placements.length ? Object.fromEntries(keys.map((key) => [key.placement, true])) : {});
  const run = () =>
    work.run(async (call) => {
      const adopted = await call("adopt_keys", { placements });
      app.toasts.show(`Adopted ${counted(adopted.length, "key")}.`);
      dialog.close();
      await askAboutLookalikes(app, adopted);
    });
</script>

<Dialog
  title="Keys that are not in your vault"
  description="Adopt a key to watch, rotate and revoke it from here. You can add its secret later. If you don’t recognise one, adopt it and then revoke it."
  wide
  {work}
  step={!unknown.value}
  action={{ label: `Adopt ${counted(placements.length, "key")}`, run, disabled: !placements.length }}
>
  <Problem error={unknown.error} />
  {#if keys.length}
    <ul class="card">
      {#each keys as key (key.placement)}
        <li>
          <label class="row">
            <input
              type="checkbox"
              bind:checked={() => !skipped[key.placement], (ticked) => (skipped[key.placement] = !ticked)}
            />
            <strong class="grow">{key.name}</strong>
            {#if !account}<span class="small dim">{key.account_name}</span>{/if}
            <StatusLabel status={key.status} />
          </label>
          <p class="small dim">
            {[key.remote_id, ...key.facts.map(({ label, value }) => `${label}: ${value}`)].join(" · ")}
          </p>
        </li>
      {/each}
    </ul>
  {:else if unknown.value}
    <p>Every key there is in your vault.</p>
  {/if}
  {#snippet buttons()}
    {#if keys.length > 1}<button type="button" class="button quiet" onclick={toggleAll}>
        Select {placements.length ? "none" : "all"}
      </button>{/if}
  {/snippet}
</Dialog>

<style>
  li p {
    margin-left: var(--s6);
  }
</style>
