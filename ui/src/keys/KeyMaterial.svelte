<!-- A token's secret fields, or a pair's fingerprints and private half. -->
<script lang="ts">
  import { call } from "../backend";
  import type { Output, KeyDetail } from "../bindings";
  import Concealed from "../components/Concealed.svelte";
  import CopyRow from "../components/CopyRow.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import SshUse from "../ssh/SshUse.svelte";
  import { fingerprintsOf, secretFields } from "./describe";

  const { key }: { key: KeyDetail } = $props();
  const app = useWorkspace();

  const secret = (field?: string) => (to: Output) => call("get_secret", { key: key.id, field, to });
  const usable = $derived(key.has_secret && !key.forgotten_at);
</script>

<div class="stack tight">
  <h3 class="caption">{key.fingerprints ? "Fingerprints" : "Token"}</h3>
  <div class="card">
    {#if key.fingerprints}
      {#each fingerprintsOf(key) as [label, value] (label)}<CopyRow {label} {value} />{/each}
    {:else}
      {#if key.public_id}<CopyRow label="Public id" value={key.public_id} />{/if}
      {#if usable}
        {#each secretFields(key, key.fields, app.provider(key.placements[0]?.provider)) as field, index (field)}
          <Concealed
            label={field === "secret" ? "Secret" : field}
            masked={index === 0 ? key.redacted : undefined}
            deliver={secret(field)}
          />
        {/each}
      {:else}
        <p class="dim">
          <code>{key.redacted}</code>
          {key.has_secret ? "Restore the key to use it." : "The secret is not in the vault."}
        </p>
      {/if}
    {/if}
  </div>
  {#if key.fingerprints?.openssh && !key.forgotten_at}<SshUse {key} />{/if}
  {#if key.kind === "key_pair" && !key.has_secret && !key.forgotten_at}
    <p class="small dim">
      Only the public half is here. <button class="link" onclick={() => app.dialogs.open("attachSecret", { key })}>
        Add the private key…
      </button>
    </p>
  {/if}
</div>
