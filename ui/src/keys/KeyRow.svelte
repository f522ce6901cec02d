<!-- One key in the list. -->
<script lang="ts">
  import type { KeyView } from "../bindings";
  import Badge from "../components/Badge.svelte";
  import When from "../components/When.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { homeOf, shortValue } from "./describe";
  import StatusLabel from "./StatusLabel.svelte";

  const { key, row }: { key: KeyView; row: number } = $props();
  const app = useWorkspace();

  const current = $derived(app.keys.current?.id === key.id);
  // In an account's list, what matters is how the key stands at that account.
  const here = $derived(key.placements.findLast(({ account }) => account === app.keys.scope.account));
  const selected = $derived(app.keys.selected.has(key.id));
</script>

<div
  role="row"
  id="row-{row}"
  class={{ current }}
  data-row={row}
  aria-rowindex={row + 2}
  aria-selected={app.keys.selected.size ? selected : current}
>
  <div role="gridcell" class="name row">
    <div class="mark">
      <Badge provider={app.provider((here ?? key.placements[0])?.provider)} />
      <input type="checkbox" tabindex="-1" aria-label="Select {key.name}" checked={selected} />
    </div>
    <div class="grow">
      <div class="title clip" title={key.name}>{key.name}</div>
      <div class="small dim clip">{homeOf(key)}</div>
    </div>
  </div>
  <div role="gridcell" class="roles row" title={key.roles.join(", ")}>
    {#if key.roles.length}<span class="chip">
        {key.roles.length > 1 ? `${key.roles.length} roles` : key.roles[0]}
      </span>{/if}
  </div>
  <div role="gridcell" class="value mono dim">
    <span class="clip">{shortValue(key).slice(0, -6)}</span><span>{shortValue(key).slice(-6)}</span>
  </div>
  <div role="gridcell" class="expiry small dim">
    {#if key.expires_at}<When at={key.expires_at} />{:else}Never{/if}
  </div>
  <div role="gridcell" class="state">
    <StatusLabel status={key.kind === "key_pair" && here ? here.status : key.status} expiresAt={key.expires_at} />
  </div>
</div>

<style>
  [role="row"] {
    height: var(--row);
    white-space: nowrap;
  }
  [role="row"]:hover {
    background: var(--hover);
  }
  [role="row"]:is(.current, [aria-selected="true"]) {
    background: var(--selected);
  }
  :global([role="grid"]:focus-visible) .current {
    outline: 2px solid var(--accent);
    outline-offset: -2px;
  }
  .name {
    gap: var(--s3);
  }
  .title {
    font-weight: 500;
  }

  :where(.value, .state) {
    display: flex;
  }
  :is(.current, [aria-selected="true"]) .chip {
    border-color: var(--control-line);
  }

  /* The badge gives way to a checkbox under the pointer, and while any key is selected. */
  .mark {
    position: relative;
    flex: none;
  }
  .mark input[type="checkbox"] {
    position: absolute;
    inset: 5px;
    opacity: 0;
  }
  :is(.mark:hover, :global(.selecting) .mark) input[type="checkbox"] {
    opacity: 1;
  }
  :is(.mark:hover, :global(.selecting) .mark) > :global(span) {
    visibility: hidden;
  }
</style>
