<!-- What opens a backup: its passphrase, or an age identity. -->
<script lang="ts">
  import Segments from "../forms/Segments.svelte";
  import TextField from "../forms/TextField.svelte";
  import type { RestoreDraft } from "./restore.svelte";

  let { method = $bindable(), secret = $bindable() }: Pick<RestoreDraft, "method" | "secret"> = $props();
</script>

<Segments
  label="It is protected with"
  options={{ passphrase: "A passphrase", identity: "An age identity" }}
  bind:value={method}
/>
<TextField
  label={method === "passphrase" ? "Backup passphrase" : "Identity"}
  name={method}
  secret
  placeholder={method === "identity" ? "AGE-SECRET-KEY-1…" : null}
  help={method === "identity"
    ? "Paste the secret key, or the whole file that age-keygen made."
    : "For an automatic backup, give its vault’s passphrase or the recovery key."}
  bind:value={secret}
/>
