<!-- The four steps of a rotation, and which one it is at. -->
<script lang="ts" module>
  import type { RotationStage } from "../bindings";

  export const STAGES: [RotationStage, string][] = [
    ["creating", "Make the new key"],
    ["verifying", "Try it"],
    ["checklist", "Switch its uses"],
    ["retiring", "Retire the old key"],
  ];
</script>

<script lang="ts">
  import { Check } from "../components/icons";

  const { stage, verified, switched }: { stage: RotationStage; verified: boolean; switched: boolean } = $props();
  const reached = $derived(stage === "done" ? STAGES.length : STAGES.findIndex(([each]) => each === stage));
</script>

<ol aria-label="Steps">
  {#each STAGES as [each, label], index (each)}
    {const passed = $derived(
      index < reached && (verified || each !== "verifying") && (switched || each !== "checklist"),
    )}
    <li class={["row small", { passed }]} aria-current={index === reached ? "step" : undefined}>
      {#if passed}<Check /><span class="unseen">Done:</span>{:else}{index + 1}.{/if}
      {label}
    </li>
  {/each}
</ol>

<style>
  ol {
    display: flex;
    gap: var(--s1);
  }
  li {
    flex: 1;
    gap: var(--s1);
    padding-top: 6px;
    color: var(--dim);
    border-top: 3px solid var(--line);
  }
  .passed {
    color: var(--good);
    border-color: var(--good);
  }
  [aria-current] {
    font-weight: 600;
    color: var(--accent);
    border-color: var(--accent);
  }
</style>
