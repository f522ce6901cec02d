<!-- The control of a key pair field: a pair from the vault, or a private key's own text. -->
<script lang="ts">
  import { watch } from "../state/query.svelte";
  import type { Control } from "./Field.svelte";
  import Picker from "./Picker.svelte";
  import SecretInput from "./SecretInput.svelte";
  import Segments from "./Segments.svelte";
  import { asList, asText } from "./values";

  let { control, label, value = $bindable() }: { control: Control; label: string; value: string } = $props();

  let source = $state<"vault" | "paste">("vault");
  let search = $state("");
  const pairs = watch("list_keys", () => ({
    search,
    kind: "key_pair" as const,
    bin: false,
    sort: "name" as const,
    descending: false,
    offset: 0,
    limit: 100,
  }));
  const choices = $derived(
    (pairs.value?.keys ?? [])
      .filter((key) => key.has_secret)
      .map((key) => ({ value: key.name, label: key.name, detail: `${key.algorithm} · ${key.redacted}` })),
  );

  function choose(next: typeof source) {
    source = next;
    value = "";
  }
</script>

<div class="stack tight">
  <Segments
    label="Where the key is"
    options={{ vault: "A pair in the vault", paste: "Paste a private key" }}
    bind:value={() => source, choose}
  />
  {#if source === "vault"}
    <Picker
      {control}
      {label}
      {choices}
      placeholder="Search your key pairs"
      bind:search
      bind:value={() => asList(value), (next) => (value = asText(next))}
    />
  {:else}
    <SecretInput {...control} placeholder="Paste the whole PEM text" bind:value />
  {/if}
</div>
