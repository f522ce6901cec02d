<!-- What is unusual about a key, each with the way forward. -->
<script lang="ts">
  import type { KeyDetail } from "../bindings";
  import Notice from "../components/Notice.svelte";
  import { listed } from "../components/wording";
  import { exportVerifier } from "../shell/actions";
  import { useWorkspace } from "../shell/workspace.svelte";

  const { key }: { key: KeyDetail } = $props();
  const app = useWorkspace();
</script>

{#if key.damaged.length}
  <Notice tone="danger">Part of this record no longer opens: {listed(key.damaged)}. A backup may still hold it.</Notice>
{/if}
{#if key.standing === "rival"}
  <Notice tone="attention">
    This key was replaced in two vaults, and this is the other new version.
    <button class="link" onclick={() => app.dialogs.open("chooseVersion", { key: key.id })}>Choose one</button>
  </Notice>
{:else if key.standing === "candidate" && !key.rotation}
  <Notice>A rotation in another vault made this version. It has not taken over yet.</Notice>
{:else if key.standing !== "current" && !key.rotation}
  <Notice>
    This is {key.standing === "earlier" ? "an earlier" : "an abandoned"} version. Rename it to make it a key of its own.
  </Notice>
{/if}
{#if key.operation}
  <Notice tone="attention">
    An operation on this key needs you. <button class="link" onclick={() => (app.screen = "overview")}>
      Open the Overview
    </button>
  </Notice>
{/if}
{#if key.rotation}
  {const rotation = $derived(key.rotation)}
  <Notice tone="attention">
    A rotation is under way. <button class="link" onclick={() => app.dialogs.open("rotation", { rotation })}>
      Continue it
    </button>
  </Notice>
{/if}
{#if key.lookalikes.length}
  <Notice tone="attention">
    This may be the same key as {listed(key.lookalikes.map(({ name }) => `“${name}”`))}.
    <button class="link" onclick={() => app.dialogs.open("merge", { key: key.id })}>Compare them</button>
  </Notice>
{/if}
{#if key.verifier_is_stale}
  <Notice tone="attention">
    The verifier file is out of date. A change to a key reaches your service only with a new one.
    <button class="link" onclick={() => exportVerifier(app)}>Export it</button>
  </Notice>
{/if}
{#if key.weak}
  <Notice tone="attention">{key.algorithm} is too weak to trust. Rotate this key.</Notice>
{/if}
{#if key.signs_in_to.length}
  <Notice>Keywright signs in to {listed(key.signs_in_to)} with this key.</Notice>
{/if}
