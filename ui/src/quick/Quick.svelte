<!-- The page of the small search window: type, Enter, copied, gone. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { call, closeQuick, quickIsReady } from "../backend";
  import type { Theme } from "../bindings";
  import { Search } from "../components/icons";
  import Problem from "../components/Problem.svelte";
  import { number } from "../components/wording";
  import { homeOf } from "../keys/describe";
  import StatusLabel from "../keys/StatusLabel.svelte";
  import { chord, limitKeys, limitMenu } from "../shell/keyboard";
  import { followTheme } from "../shell/theme.svelte";
  import { QuickSearch } from "./search.svelte";

  const { theme }: { theme: Theme } = $props();
  followTheme(() => theme);

  const search = new QuickSearch(call, closeQuick);
  void search.find("");
  let field = $state<HTMLInputElement>();
  let typed = $state("");
  onMount(() => {
    field?.focus();
    quickIsReady();
  });

  const SHORTCUTS: Record<string, () => unknown> = {
    ArrowDown: () => search.moveBy(1),
    ArrowUp: () => search.moveBy(-1),
    Enter: () => search.copy("main"),
    "Shift Enter": () => search.copy("private"),
    Escape: closeQuick,
  };

  function onkeydown(event: KeyboardEvent) {
    limitKeys(event);
    field?.focus();
    const shortcut = SHORTCUTS[chord(event)];
    if (!shortcut || event.isComposing) return;
    event.preventDefault();
    shortcut();
  }
</script>

<svelte:window {onkeydown} oncontextmenu={limitMenu} />

<main>
  <h1 class="unseen">Quick copy</h1>
  <div class="search row">
    <Search class="dim" />
    <input
      bind:this={field}
      bind:value={typed}
      role="combobox"
      aria-label="Search keys"
      aria-controls="found"
      aria-expanded={search.keys.length > 0}
      aria-activedescendant={search.current && `key-${search.current.id}`}
      placeholder="Type a key’s name"
      autocomplete="off"
      spellcheck="false"
      readonly={search.isCopying}
      oninput={(event) => search.find(event.currentTarget.value)}
    />
  </div>
  <div class="results">
    <Problem error={search.error} />
    <div id="found" role="listbox" aria-label="Keys" hidden={search.keys.length === 0}>
      {#each search.keys as key (key.id)}
        <button
          id="key-{key.id}"
          class="option"
          role="option"
          tabindex="-1"
          aria-selected={key === search.current}
          onclick={() => search.copy("main", key)}
        >
          <span class="name grow clip">{key.name}</span>
          {#if key.status !== "active"}<StatusLabel status={key.status} />{/if}
          <span class="home small dim clip">{homeOf(key)}</span>
        </button>
      {/each}
    </div>
    {#if search.total === 0 && !search.error}
      <p class="option dim" role="status">{typed.trim() ? "Nothing matches." : "This vault has no keys yet."}</p>
    {/if}
  </div>
  <div class="hints row small dim">
    {#if search.current?.kind === "key_pair"}
      <span><kbd>Enter</kbd> Copy public key</span>
      {#if search.current.has_secret}<span><kbd>Shift Enter</kbd> Copy private key</span>{/if}
    {:else if search.current}
      <span>
        {#if search.current.has_secret}<kbd>Enter</kbd> Copy secret{:else}The vault lacks this secret{/if}
      </span>
    {:else if search.keys.length > 0}
      <span><kbd>↑ ↓</kbd> Choose</span>
    {/if}
    <span class="grow"><kbd>Esc</kbd> Close</span>
    {#if !search.error && search.total && search.total > search.keys.length}
      <span>{search.keys.length} of {number(search.total)}</span>
    {/if}
  </div>
</main>

<style>
  main {
    display: flex;
    flex-direction: column;
    height: 100vh;
    border: 1px solid var(--control-line);
  }
  .search {
    padding: 0 var(--s4);
    border-bottom: var(--hairline);
  }
  input {
    flex: 1;
    height: 48px;
    font-size: var(--large);
    background: none;
    border: 0;
    outline: none;
  }
  .results {
    display: flex;
    flex: 1;
    flex-direction: column;
    gap: var(--s2);
    min-height: 0;
    padding: var(--s2);
    overflow-y: auto;
  }
  .option {
    width: 100%;
    height: 37px;
  }
  button:hover {
    background: var(--hover);
  }
  button[aria-selected="true"] {
    background: var(--selected);
  }
  .name {
    font-weight: 500;
  }
  .home {
    max-width: 40%;
  }
  .hints {
    flex: none;
    gap: var(--s4);
    height: 36px;
    padding: 0 var(--s4);
    border-top: var(--hairline);
  }
  kbd {
    margin-right: 2px;
  }
</style>
