<!-- A new passphrase for the vault, with a generated one on offer. The backend judges it. -->
<script lang="ts">
  import Notice from "../components/Notice.svelte";
  import Problem from "../components/Problem.svelte";
  import { Work } from "../state/work.svelte";
  import NewPassphrase, { type Passphrase } from "./NewPassphrase.svelte";

  const { passphrase, label, help }: { passphrase: Passphrase; label: string; help?: string } = $props();
  const work = new Work();
  let suggested = $state("");
  let fields = $state<HTMLElement>();

  // Only the first field is filled in. Typing it into the second shows that the user has it.
  const suggest = () =>
    work.run(async (call) => {
      suggested = (await call("suggest_passphrase", {})).words;
      passphrase.first = suggested;
      passphrase.second = "";
      fields?.querySelectorAll("input")[1]?.focus();
    });
</script>

<div class="stack" bind:this={fields}><NewPassphrase {passphrase} {label} {help} judged /></div>
<div role="status">
  {#if suggested && suggested === passphrase.first}
    <Notice>
      <p><code>{suggested}</code></p>
      <p>Write it down somewhere safe, then type it to repeat it.</p>
    </Notice>
  {:else}
    <button type="button" class="link" onclick={suggest}>Suggest a passphrase</button>
  {/if}
</div>
<Problem error={work.error} />
