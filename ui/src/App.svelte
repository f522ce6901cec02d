<!-- Chooses between first run, the lock screen and the open vault. Locking unmounts the last, and all its state. -->
<script lang="ts">
  import { reportActivity } from "./backend";
  import { Flask } from "./components/icons";
  import Frame from "./shell/Frame.svelte";
  import { limitKeys, limitMenu } from "./shell/keyboard";
  import { followTheme } from "./shell/theme.svelte";
  import { clock } from "./state/clock.svelte";
  import type { Session } from "./vault/session.svelte";

  const ACTIVITY_EVERY_MS = 10_000;

  const { session }: { session: Session } = $props();
  followTheme(() => session.status?.theme ?? "system");

  let lastActivity = Date.now();
  function noteActivity() {
    if (Date.now() - lastActivity < ACTIVITY_EVERY_MS) return;
    lastActivity = Date.now();
    clock.advance();
    reportActivity();
  }
</script>

<svelte:window
  onkeydowncapture={noteActivity}
  onkeydown={limitKeys}
  onpointerdowncapture={noteActivity}
  oncontextmenu={limitMenu}
  onwheel={noteActivity}
  onfocus={() => clock.advance()}
/>

{#if session.status?.demo}
  <aside class="demo" aria-label="Demo mode">
    <Flask /><strong>Demo</strong> Simulated accounts and a throw-away vault. Keep no real key here.
  </aside>
{/if}
{#if session.status?.state === "open"}
  <Frame {session} />
{:else if session.started}
  {#await import("./vault/Gate.svelte") then { default: Gate }}<Gate {session} />{/await}
{/if}

<style>
  .demo {
    z-index: var(--above-dialogs);
    display: flex;
    flex: none;
    align-items: center;
    justify-content: center;
    gap: var(--s2);
    height: 24px;
    font-size: var(--small);
    color: var(--accent);
    background: var(--selected);
    border-bottom: var(--hairline);
  }
</style>
