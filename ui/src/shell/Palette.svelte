<!-- The command palette: every action, place and key, found by typing. -->
<script lang="ts">
  import { Command, Dialog } from "bits-ui";
  import { Search } from "../components/icons";
  import { homeOf } from "../keys/describe";
  import { Query } from "../state/query.svelte";
  import { GENERAL, keyInView, ON_KEY, PLACES, type Action } from "./actions";
  import { useDialog } from "./dialogs.svelte";
  import { spelled } from "./keyboard";
  import { useWorkspace } from "./workspace.svelte";

  const app = useWorkspace();
  const dialog = useDialog();
  let search = $state("");

  const found = new Query("list_keys", () =>
    search.trim() ? { search, bin: false, sort: "name" as const, descending: false, offset: 0, limit: 6 } : null,
  );
  const matches = ({ label }: Action) =>
    search
      .toLowerCase()
      .split(" ")
      .every((word) => label.toLowerCase().includes(word));

  const groups = $derived.by((): Record<string, (Action & { detail?: string })[]> => {
    const key = keyInView(app);
    const accounts = app.accounts.map(({ id, name }) => ({
      label: name,
      detail: "Account",
      run: () => app.showKeys({ account: id }),
    }));
    const keys = search.trim() ? (found.value?.keys ?? []) : [];
    return {
      Actions: GENERAL.filter(matches),
      "Selected key": key
        ? ON_KEY.filter(matches).map((action) => ({ ...action, label: `${action.label} “${key.name}”` }))
        : [],
      "Go to": [...PLACES, ...accounts].filter(matches),
      Keys: keys.map((each) => ({ label: each.name, detail: homeOf(each), run: () => app.showKey(each.id) })),
    };
  });

  function choose(action: Action) {
    dialog.close();
    action.run(app);
  }
</script>

<Dialog.Root open onOpenChange={dialog.close}>
  <Dialog.Overlay class="veil" />
  <Dialog.Content
    class="palette floating"
    aria-label="Command palette"
    preventScroll={false}
    onCloseAutoFocus={(event) => event.preventDefault()}
  >
    <Command.Root shouldFilter={false} loop vimBindings={false} label="Search actions and keys">
      <div class="search row">
        <Search class="dim" />
        <Command.Input
          autofocus
          placeholder="Type an action or a key’s name"
          aria-controls="palette-list"
          bind:value={search}
        />
        <kbd>Esc</kbd>
      </div>
      <Command.List id="palette-list" class="results" aria-label="Results">
        {#each Object.entries(groups).filter(([, actions]) => actions.length) as [heading, actions] (heading)}
          <Command.Group value={heading}>
            <Command.GroupHeading class="caption">{heading}</Command.GroupHeading>
            <Command.GroupItems>
              {#each actions as action (action.label + action.detail)}
                <Command.Item
                  class="option"
                  value="{heading} {action.label} {action.detail}"
                  onSelect={() => choose(action)}
                >
                  <span class="grow clip">{action.label}</span>
                  {#if action.detail}<span class="small dim clip">{action.detail}</span>{/if}
                  {#if action.shortcut}<kbd>{spelled(action.shortcut)}</kbd>{/if}
                </Command.Item>
              {/each}
            </Command.GroupItems>
          </Command.Group>
        {:else}
          <div class="option dim" role="option" aria-selected="false" aria-disabled="true">Nothing matches.</div>
        {/each}
      </Command.List>
    </Command.Root>
  </Dialog.Content>
</Dialog.Root>

<style>
  :global(.palette) {
    position: fixed;
    inset: calc(14vh + 36px) 0 auto;
    z-index: var(--dialogs);
    width: 560px;
    margin: 0 auto;
  }
  :global(.palette .results) {
    max-height: min(400px, 60vh);
    padding: var(--s1) var(--s2) var(--s2);
    overflow-y: auto;
  }
  :global(.palette .caption) {
    padding: var(--s2) var(--s2) var(--s1);
  }
  .search {
    padding: 0 var(--s4);
    border-bottom: var(--hairline);
  }
  .search :global(input) {
    flex: 1;
    height: 48px;
    font-size: var(--large);
    background: none;
    border: 0;
    outline: none;
  }
</style>
