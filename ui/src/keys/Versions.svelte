<!-- The line of a key's versions, newest first. A key with one version shows nothing. -->
<script lang="ts">
  import type { KeyDetail, Standing } from "../bindings";
  import { Copy } from "../components/icons";
  import When from "../components/When.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { watch } from "../state/query.svelte";
  import { copySecret } from "./actions";
  import StatusLabel from "./StatusLabel.svelte";

  const FIRST_SHOWN = 4;
  const STANDINGS: Record<Standing, string> = {
    current: "current",
    candidate: "being rotated to",
    rival: "rival",
    earlier: "",
    abandoned: "abandoned",
  };

  const { key }: { key: KeyDetail } = $props();
  const app = useWorkspace();
  const query = watch("list_versions", () => ({ key: key.id }));
  const versions = $derived(query.value ?? []);
  let showsAll = $state(false);
</script>

{#if versions.length > 1}
  <section class="stack tight" aria-label="Versions">
    <div class="row">
      <h3 class="caption grow">Versions</h3>
      {#if versions.length > FIRST_SHOWN && !showsAll}
        <button class="link small" onclick={() => (showsAll = true)}>Show all {versions.length}</button>
      {/if}
    </div>
    <ul class="card">
      {#each showsAll ? versions : versions.slice(0, FIRST_SHOWN) as version (version.id)}
        {const label = $derived(`Version ${version.version}`)}
        <li class="row">
          <div class="grow">
            {#if version.id === key.id}
              <strong>{label}</strong>
            {:else}
              <button class="link" onclick={() => app.showKey(version.id)}>{label}</button>
            {/if}
            <span class="small dim">{version.forgotten_at ? "in the bin" : STANDINGS[version.standing]}</span>
            <p class="small dim clip">
              {#if version.kind === "token"}<span class="mono">{version.redacted}</span>,{/if}
              made <When at={version.created_at} />
            </p>
          </div>
          <StatusLabel status={version.status} />
          {#if version.kind === "token" && version.has_secret && !version.forgotten_at}
            <button
              class="button quiet icon"
              aria-label="Copy version {version.version}"
              title="Copy"
              onclick={() => copySecret(app, version)}
            >
              <Copy />
            </button>
          {/if}
        </li>
      {/each}
    </ul>
  </section>
{/if}
