<!-- The coming expiries: a bar for each key, as long as the time that it has left. -->
<script lang="ts">
  import type { Expiry } from "../bindings";
  import When from "../components/When.svelte";
  import { DAY } from "../components/wording";
  import { expiryWarning } from "../keys/describe";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { clock } from "../state/clock.svelte";

  const DAYS = 90;
  const MARKS = ["Today", "30 days", "60 days"];
  const SHOWN_AT_FIRST = 8;

  const { expiries }: { expiries: Expiry[] } = $props();
  const app = useWorkspace();
  let all = $state(false);

  const share = (date: string) => Math.min(1, Math.max(0, (Date.parse(date) - clock.now) / (DAYS * DAY)));
</script>

<div class="card">
  {#if expiries.length}
    <div class="timeline">
      <div class="line small dim" aria-hidden="true">
        <span></span>
        <div class="marks">
          {#each MARKS as mark (mark)}<span>{mark}</span>{/each}
        </div>
      </div>
      <ul>
        {#each all ? expiries : expiries.slice(0, SHOWN_AT_FIRST) as { key, name, expires_at } (key)}
          {const soon = $derived(expiryWarning("active", expires_at, clock.now) !== null)}
          <li class="line">
            <button class="link plain clip" title={name} onclick={() => app.showKey(key)}>{name}</button>
            <div class="track"><span class={{ soon }} style:width="{100 * share(expires_at)}%"></span></div>
            <span class={["left small", soon ? "attention" : "dim"]}><When at={expires_at} /></span>
          </li>
        {/each}
      </ul>
    </div>
    {#if !all && expiries.length > SHOWN_AT_FIRST}
      <p>
        <button class="link small" onclick={() => (all = true)}>Show {expiries.length - SHOWN_AT_FIRST} more</button>
      </p>
    {/if}
  {:else}
    <p class="row dim">No key expires in the next {DAYS} days.</p>
  {/if}
</div>

<style>
  .line {
    display: grid;
    grid-template-columns: calc(26% + 13px) 1fr 84px;
    align-items: center;
    gap: var(--s2);
  }
  .marks {
    display: grid;
    grid-template-columns: repeat(3, 1fr);
  }
  .marks span {
    padding: 0 0 var(--s1) 6px;
    border-left: var(--hairline);
  }
  .track {
    display: flex;
    align-items: center;
    height: 28px;
    background: linear-gradient(to right, var(--line) 1px, transparent 1px) 0 0 / 33.333% 100%;
  }
  .track span {
    min-width: 6px;
    height: 8px;
    background: var(--accent);
    border-radius: 0 var(--s1) var(--s1) 0;
  }
  .track .soon {
    background: var(--attention);
  }
  .left {
    text-align: right;
  }
</style>
