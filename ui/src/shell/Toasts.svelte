<!-- Draws the short messages and the clipboard's countdown. -->
<script lang="ts">
  import Countdown from "../components/Countdown.svelte";
  import { Check, Clock, Close, Warning } from "../components/icons";
  import { useWorkspace } from "./workspace.svelte";

  const { toasts, dialogs, newSecrets } = useWorkspace();
  const secretDialogShowsIt = $derived(newSecrets.isOpen(toasts.copied?.fromDialogOf));
</script>

<section aria-label="Notifications" aria-live="polite" class={{ aside: dialogs.stack.length > 0 }}>
  {#each toasts.shown as toast (toast)}
    <div class="toast floating row">
      {#if toast.failed}<Warning class="danger" />{:else}<Check class="good" />{/if}
      <p class="grow">{toast.text}</p>
      {#if toast.action}<button class="button small" onclick={() => toasts.act(toast)}>
          {toast.action.label}
        </button>{/if}
      {#if toast.failed || toast.action}
        <button class="button quiet icon" aria-label="Dismiss" onclick={() => toasts.dismiss(toast)}><Close /></button>
      {/if}
    </div>
  {/each}
  {#if toasts.copied && !secretDialogShowsIt}
    <div class="toast floating row">
      <Clock class="dim" />
      <p class="grow">
        Copied {toasts.copied.what}. The clipboard clears in <Countdown
          until={toasts.copied.until}
          outOf={toasts.copied.seconds}
        />
      </p>
    </div>
  {/if}
</section>

<style>
  section {
    position: fixed;
    inset: auto 0 60px;
    z-index: var(--above-dialogs);
    display: grid;
    justify-items: center;
    gap: var(--s2);
    pointer-events: none;
  }
  /* Out of the way of a dialog's buttons. */
  .aside {
    inset: 28px var(--s2) auto auto;
    justify-items: end;
  }
  .toast {
    max-width: 520px;
    min-height: 40px;
    padding: var(--s2) var(--s3);
    border-radius: var(--card-radius);
  }
  button {
    pointer-events: auto;
  }
</style>
