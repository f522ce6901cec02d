<!-- An error: what happened, what to do next, and the ids that the provider's support will ask for. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import type { CommandError } from "../bindings";
  import Notice from "./Notice.svelte";

  interface Props {
    error: CommandError | null | undefined;
    tone?: "danger" | "attention";
    children?: Snippet;
  }
  const { error, tone = "danger", children }: Props = $props();
</script>

{#if error}
  <div role="alert">
    <Notice {tone}>
      <p><strong>{error.message}</strong></p>
      {#if error.hint}
        <!-- A hint puts a command between backticks. -->
        <p>
          {#each error.hint.split("`") as part, index (index)}{#if index % 2}<code>
                {part}
              </code>{:else}{part}{/if}{/each}
        </p>
      {/if}
      {#if error.provider_code}<p class="small dim">Provider’s code <code>{error.provider_code}</code></p>{/if}
      {#if error.request_id}<p class="small dim">Request id <code>{error.request_id}</code></p>{/if}
      {@render children?.()}
    </Notice>
  </div>
{/if}
