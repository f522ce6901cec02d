<!-- Offers approval for a vault that is about to be made. -->
<script lang="ts">
  import Checkbox from "../forms/Checkbox.svelte";

  let { checked = $bindable() }: { checked: boolean } = $props();
</script>

<Checkbox
  label="Ask before programs use my keys"
  help="Scripts, SSH and coding agents then get only the keys that you allow. You type the passphrase at every start."
  bind:checked
/>
