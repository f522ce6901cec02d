<!-- The override for a change that could lock Keywright out of an account. -->
<script lang="ts">
  import Notice from "../components/Notice.svelte";
  import { listed } from "../components/wording";
  import Checkbox from "../forms/Checkbox.svelte";

  interface Props {
    accounts: string[];
    consequence: string;
    label: string;
    allowed: boolean;
  }
  let { accounts, consequence, label, allowed = $bindable() }: Props = $props();
</script>

<Notice tone="danger">
  <p>Keywright signs in to {listed(accounts) || "an account"} with this key. {consequence}</p>
  <Checkbox {label} bind:checked={allowed} />
</Notice>
