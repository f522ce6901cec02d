<!-- On the lock screen: the program that is waiting for the vault. -->
<script lang="ts">
  import Notice from "../components/Notice.svelte";
  import type { Requests } from "./requests.svelte";

  const { requests }: { requests: Requests } = $props();
</script>

{#if requests.prompt}
  {const prompt = $derived(requests.prompt)}
  <Notice>
    <p>
      <strong>{prompt.asker.program}</strong>{#if prompt.asker.folder}, in <code>{prompt.asker.folder}</code>,{/if} is waiting
      for the vault.
      <button type="button" class="link" onclick={() => requests.answer(prompt.requests, "deny")}>Not now</button>
    </p>
  </Notice>
{/if}
