<!-- A program asks for keys, or to change something. It stays on top of other dialogs until nobody waits. -->
<script lang="ts">
  import { untrack } from "svelte";
  import type { Answer } from "../bindings";
  import Countdown from "../components/Countdown.svelte";
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import { capitalised, counted } from "../components/wording";
  import { provideDialog, useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Guard } from "./guard.svelte";

  const DURATIONS = { "15 minutes": 15, "1 hour": 60, "8 hours": 480 };

  const app = useWorkspace();
  const { requests } = app.session;
  const dialog = useDialog();
  const guard = new Guard();
  const id = $props.id();
  const prompt = $derived(requests.prompt);
  const shown = $derived(JSON.stringify([prompt?.asker, prompt?.wishes]));
  let minutes = $state(15);
  let list = $state<HTMLElement>();
  let isLong = $state(false);
  let numberBox = $state<HTMLInputElement>();
  let onceButton = $state<HTMLButtonElement>();

  const answer = (given: Answer) => app.attempt(async () => prompt && requests.answer(prompt.requests, given));
  function allow(click: MouseEvent, given: Answer) {
    if (!guard.admits(click)) return numberBox?.focus();
    // The next prompt may look just like this one.
    guard.startOver();
    void answer(given);
  }
  function noteScroll() {
    if (list && list.scrollTop + list.clientHeight >= list.scrollHeight - 2) guard.isAllSeen = true;
  }
  // Leaving the dialog is a no.
  provideDialog({ close: () => void answer("deny") });

  $effect(() => {
    if (!prompt) untrack(dialog.close);
  });
  $effect(() => {
    void shown;
    untrack(() => guard.startOver());
    return () => guard.stop();
  });
  $effect(() => {
    void shown;
    if (!list) return;
    list.scrollTop = 0;
    const overflows = list.scrollHeight > list.clientHeight + 2;
    isLong = overflows;
    guard.isAllSeen = !overflows;
  });
  $effect(() => {
    if (guard.isNumberTyped) onceButton?.focus();
  });
</script>

<svelte:window onfocus={() => guard.startOver()} />

{#if prompt}
  {const asker = $derived(prompt.asker)}
  <Dialog title="{asker.program} wants to" leave="Deny" step={shown}>
    <!-- svelte-ignore a11y_no_noninteractive_tabindex -->
    <div
      class="wishes"
      role="region"
      aria-label="What it wants"
      tabindex={isLong ? 0 : undefined}
      bind:this={list}
      onscroll={noteScroll}
    >
      <ul class="card">
        {#each prompt.wishes as wish (wish)}<li>{capitalised(wish)}</li>{/each}
      </ul>
    </div>
    {#if isLong}
      <p class="small attention">
        {counted(prompt.wishes.length, "request")}. Scroll to the end before you allow anything.
      </p>
    {/if}
    {#if asker.is_forwarded}
      <Notice tone="attention">This comes from another machine, to which your SSH agent is forwarded.</Notice>
    {/if}
    <dl class="facts">
      <dt>Program</dt>
      <dd><code>{asker.path ?? asker.program}</code></dd>
      {#if asker.started_by.length || asker.is_under_run}
        <dt>Started by</dt>
        <dd>
          {asker.started_by.join(" ← ")}{#if asker.is_under_run}, under <code>keywright run</code>{/if}
        </dd>
      {/if}
      <dt>Folder</dt>
      <dd>
        {#if asker.folder}<code>{asker.folder}</code>{:else}Not known{/if}
      </dd>
    </dl>
    <div class="row small dim">
      <label for={id}>To allow from the keyboard, first type <strong>{guard.number}</strong></label>
      <input
        {id}
        class="input number"
        inputmode="numeric"
        data-autofocus
        bind:this={numberBox}
        bind:value={guard.typed}
      />
      <span class="grow"></span>
      <span>Denied in <Countdown until={Date.parse(prompt.denied_at)} /></span>
    </div>
    {#if prompt.others}<p class="small dim">{counted(prompt.others, "other program")} will ask next.</p>{/if}
    {#snippet buttons()}
      {#if prompt.can_last}
        <button
          type="button"
          class="button"
          aria-disabled={!guard.isReady}
          onclick={(click) => allow(click, { minutes })}
        >
          Allow for
        </button>
        <select class="input duration" aria-label="How long to allow these keys" bind:value={minutes}>
          {#each Object.entries(DURATIONS) as [label, value] (value)}<option {value}>{label}</option>{/each}
        </select>
      {/if}
      <button
        type="button"
        class="button"
        aria-disabled={!guard.isReady}
        bind:this={onceButton}
        onclick={(click) => allow(click, "once")}
      >
        Allow once
      </button>
    {/snippet}
  </Dialog>
{/if}

<style>
  .wishes {
    flex: none;
    max-height: 30vh;
    overflow-y: auto;
  }
  ul {
    margin: 0;
    padding: 0;
    font-weight: 500;
    list-style: none;
  }
  li,
  dd {
    overflow-wrap: anywhere;
  }
  .number {
    width: 56px;
  }
  select.duration {
    width: 112px;
  }
  [aria-disabled="true"] {
    opacity: 0.5;
  }
</style>
