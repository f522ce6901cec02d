<!-- The fields that every key has and no provider sees: where it is used, tags and a note. -->
<script lang="ts">
  import type { Labels } from "../bindings";
  import ListField from "../forms/ListField.svelte";
  import TextField from "../forms/TextField.svelte";

  let { labels = $bindable() }: { labels: Labels } = $props();
</script>

<ListField
  label="Used in"
  name="uses"
  optional
  rows={2}
  commas={false}
  placeholder="~/project/.env"
  help="One place on each line. Rotation walks you through them, and can update files for you."
  bind:value={labels.uses}
/>
<ListField label="Tags" name="tags" optional placeholder="production, billing" bind:value={labels.tags} />
<TextField label="Note" name="note" optional rows={2} bind:value={labels.note} />
