<!-- The form of first run and of the lock screen. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import type { Call } from "../backend";
  import Problem from "../components/Problem.svelte";
  import Spinner from "../components/Spinner.svelte";
  import { FormErrors, provideErrors } from "../forms/errors.svelte";
  import { Work } from "../state/work.svelte";

  const { label, run, children }: { label: string; run: (call: Call) => Promise<void>; children: Snippet } = $props();
  const work = new Work();
  const errors = provideErrors(new FormErrors(() => work.error));

  function submit(event: SubmitEvent) {
    event.preventDefault();
    void work.run(run);
  }
  function focusInput(form: HTMLFormElement) {
    const input =
      (work.error && form.querySelector<HTMLInputElement>("[aria-invalid=true]")) ??
      form.querySelector<HTMLInputElement>("input:not([type=radio])");
    input?.focus();
    input?.select();
  }
</script>

<form class="stack" onsubmit={submit} {@attach focusInput}>
  {@render children()}
  <Problem error={errors.general} />
  <button class="button primary" aria-busy={work.busy}>
    {#if work.busy}<Spinner />{/if}
    {label}
  </button>
</form>
