<!-- A label, a control, and below it the help, the warning or the error that belongs to it. -->
<script lang="ts" module>
  /** What a control needs in order to be tied to its label and messages. */
  export interface Control {
    id: string;
    "aria-describedby": string;
    "aria-invalid": boolean;
    "aria-required": boolean;
  }
</script>

<script lang="ts">
  import { untrack, type Snippet } from "svelte";
  import { Warning } from "../components/icons";
  import { useErrors } from "./errors.svelte";

  interface Props {
    label: string;
    /** The field's name in the backend's errors. */
    name?: string;
    help?: string | null;
    warning?: string | null;
    optional?: boolean;
    /** What the control holds. An error is put away once this differs from what was refused. */
    value?: string | string[];
    onsuggestion?: (value: string) => void;
    children: Snippet<[Control]>;
  }
  const { label, name = "", help, warning, optional = false, value, onsuggestion, children }: Props = $props();

  const id = $props.id();
  const errors = useErrors();
  const reported = $derived(errors?.at(name));
  const refused = $derived(reported && untrack(() => String(value)));
  const error = $derived(refused === String(value) ? reported : undefined);
  $effect(() => {
    const claimed = name;
    return untrack(() => errors?.claim(claimed));
  });
</script>

<div class="field">
  <div class="row">
    <label for={id}>{label}</label>
    {#if optional}<span class="small dim">optional</span>{/if}
  </div>
  {@render children({ id, "aria-describedby": `${id}-about`, "aria-invalid": !!error, "aria-required": !optional })}
  <div id="{id}-about" class="about small">
    {#if error}
      {const { suggestion } = $derived(error)}
      <p class="danger" role="alert">
        <Warning />
        <span>
          {error.message}
          {#if suggestion && onsuggestion}
            <button type="button" class="link" onclick={() => onsuggestion(suggestion)}>Use “{suggestion}”</button>
          {/if}
        </span>
      </p>
    {:else if warning}
      <p class="attention"><Warning /> {warning}</p>
    {/if}
    {#if help}<p class="dim">{help}</p>{/if}
  </div>
</div>

<style>
  .field {
    min-width: 0;
  }
  .row {
    align-items: baseline;
    gap: 6px;
    margin-bottom: var(--s1);
  }
  label {
    font-weight: 500;
  }
  p {
    display: flex;
    gap: 6px;
    margin-top: var(--s1);
  }
  p :global(.lucide) {
    margin-top: 2px;
  }
</style>
