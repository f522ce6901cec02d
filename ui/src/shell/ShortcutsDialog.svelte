<!-- The sheet of keyboard shortcuts and search filters. -->
<script lang="ts">
  import Dialog from "../components/Dialog.svelte";
  import { GENERAL, ON_KEY, PALETTE, PLACES, type Action } from "./actions";
  import { spelled } from "./keyboard";

  const FILTERS = ["provider:", "account:", "role:", "tag:", "status:", "expires:30d", "expires:never", "expires:past"];

  const of = (actions: Action[]) =>
    Object.fromEntries(actions.flatMap(({ label, shortcut }) => (shortcut ? [[label, shortcut]] : [])));
  const columns = {
    Anywhere: { ...of([PALETTE, ...GENERAL, ...PLACES]) },
    "In the list": {
      Search: "Mod F",
      Move: "↑ ↓",
      "Copy the secret or public key": "Enter",
      "Copy a pair’s private key": "Shift Enter",
      "Open the details": "→",
      Select: "Space",
      "Select a range": "Shift ↑ ↓",
      "Select all": "Mod A",
      ...of(ON_KEY),
      Forget: "Delete",
      "Undo forget": "Mod Z",
    },
  };
</script>

<Dialog
  title="Keyboard shortcuts"
  description="Type a key’s name anywhere and press Enter to copy its secret."
  leave="Close"
  wide
>
  <div class="columns">
    {#each Object.entries(columns) as [heading, shortcuts] (heading)}
      <div>
        <h3 class="caption">{heading}</h3>
        <dl>
          {#each Object.entries(shortcuts) as [label, shortcut] (label)}
            <div class="row">
              <dt class="grow">{label}</dt>
              <dd><kbd>{spelled(shortcut)}</kbd></dd>
            </div>
          {/each}
        </dl>
      </div>
    {/each}
  </div>
  <div class="stack tight">
    <h3 class="caption">Search filters</h3>
    <p class="row wrap">
      {#each FILTERS as filter (filter)}<code class="chip">{filter}</code>{/each}
    </p>
  </div>
</Dialog>

<style>
  .columns {
    display: grid;
    grid-template-columns: 1fr 1fr;
    gap: var(--s8);
  }
  dl {
    margin-top: var(--s1);
  }
  dl .row {
    height: 26px;
  }
</style>
