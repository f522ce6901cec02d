<!-- A searchable list to pick one or many from. With `freeText`, what is typed can be picked too. -->
<script lang="ts">
  import { Combobox } from "bits-ui";
  import { on } from "svelte/events";
  import type { Choice } from "../bindings";
  import { Check, Close } from "../components/icons";
  import type { Control } from "./Field.svelte";
  import { isNamed, matching } from "./values";

  const MOST_SHOWN = 100;

  interface Props {
    control: Control;
    label: string;
    choices: Choice[];
    value: string[];
    multiple?: boolean;
    freeText?: boolean;
    placeholder?: string | null;
    search?: string;
  }
  let {
    control,
    label,
    choices,
    value = $bindable(),
    multiple = false,
    freeText = false,
    placeholder,
    search = $bindable(""),
  }: Props = $props();

  let open = $state(false);
  let box = $state<HTMLElement>();

  const typed = $derived(search.trim());
  const named = $derived(choices.find((choice) => isNamed(choice, typed)));
  const offered = $derived([
    ...matching(choices, typed).slice(0, MOST_SHOWN),
    ...(freeText && typed && !named ? [{ value: typed, label: `Use “${typed}”`, detail: null }] : []),
  ]);
  const labelOf = (picked: string) => choices.find((choice) => choice.value === picked)?.label ?? picked;

  function pick(next: string[]) {
    value = multiple ? next : next.slice(-1);
    // A list that was browsed stays open for the next pick. After a search it would only cover the form.
    if (!multiple || search) open = false;
    search = "";
  }
  // Text left in the box looks chosen, so it goes with the form. If it names no choice, the backend refuses it: to
  // complete it here could grant a role that nobody picked.
  function keepTyped() {
    const entry = named?.value ?? typed;
    if (typed) pick([...value.filter((picked) => picked !== entry), entry]);
  }
  // Enter sends the form with the focus still in the box.
  $effect(() => {
    const form = box?.closest("form");
    if (form) return on(form, "submit", keepTyped, { capture: true });
  });
  function removeLast(event: KeyboardEvent) {
    if (event.key === "Backspace" && !search) value = value.slice(0, -1);
  }
</script>

<Combobox.Root
  type="multiple"
  bind:value={() => value, pick}
  bind:open={() => open && (offered.length > 0 || !freeText), (next) => (open = next)}
>
  <div class="input row wrap" bind:this={box}>
    {#each new Set(value) as picked (picked)}
      <span class="picked row">
        <span class="clip">{labelOf(picked)}</span>
        <button
          type="button"
          tabindex="-1"
          aria-label="Remove {labelOf(picked)}"
          onclick={() => (value = value.filter((other) => other !== picked))}
        >
          <Close />
        </button>
      </span>
    {/each}
    <Combobox.Input
      {...control}
      placeholder={value.length ? "" : (placeholder ?? (freeText ? "Search, or type your own" : "Search"))}
      oninput={(event) => {
        search = event.currentTarget.value;
        open = true;
      }}
      onclick={() => (open = true)}
      onkeydown={removeLast}
      onblur={keepTyped}
    >
      {#snippet child({ props })}<input {...props} value={search} />{/snippet}
    </Combobox.Input>
  </div>
  <Combobox.Content
    class="picker-list floating"
    aria-label={label}
    customAnchor={box}
    sideOffset={4}
    strategy="fixed"
    collisionPadding={12}
    onmousedown={(event) => event.preventDefault()}
  >
    {#each offered as choice (choice.value)}
      <Combobox.Item class="option" value={choice.value} label={choice.label}>
        <div class="grow">
          {choice.label}
          {#if choice.detail}<div class="small dim clip">{choice.detail}</div>{/if}
        </div>
        {#if value.includes(choice.value)}<Check />{/if}
      </Combobox.Item>
    {:else}
      <div class="option dim" role="option" aria-selected="false" aria-disabled="true">Nothing matches.</div>
    {/each}
  </Combobox.Content>
</Combobox.Root>

<style>
  .input {
    gap: var(--s1);
    padding: 3px var(--s1);
  }
  .input input {
    min-width: 80px;
    height: 24px;
    padding-left: 6px;
  }
  .picked {
    gap: 0;
    max-width: 100%;
    padding-left: var(--s2);
    font-size: var(--small);
    background: var(--selected);
    border-radius: var(--s1);
  }
  .picked button {
    display: grid;
    flex: none;
    place-content: center;
    width: 24px;
    height: 24px;
    color: var(--dim);
  }
  :global(.floating.picker-list) {
    z-index: var(--above-dialogs);
    width: var(--bits-combobox-anchor-width);
    max-height: min(264px, var(--bits-combobox-content-available-height));
    padding: var(--s1);
    overflow-y: auto;
    border-radius: var(--card-radius);
  }
</style>
