<!-- Makes up a secret for a field. -->
<script lang="ts">
  import { call } from "../backend";
  import { Refresh } from "../components/icons";
  import { useWorkspace } from "../shell/workspace.svelte";

  const { onmade }: { onmade: (secret: string) => void } = $props();
  const app = useWorkspace();

  const generate = () => app.attempt(async () => onmade((await call("suggest_secret", {})).secret));
</script>

<button type="button" class="link row small" onclick={generate}><Refresh /> Make a random one</button>

<style>
  button {
    gap: var(--s1);
  }
</style>
