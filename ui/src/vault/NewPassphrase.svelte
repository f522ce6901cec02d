<!-- A new passphrase, typed twice. -->
<script lang="ts" module>
  import { refusalAt } from "../backend";

  export class Passphrase {
    first = $state("");
    second = $state("");

    /** Throws an error for the field at fault, unless both are filled in and agree. */
    confirmed(): string {
      if (!this.first) throw refusalAt("passphrase", "Enter a passphrase.");
      if (this.first !== this.second) throw refusalAt("repeat", "The two passphrases differ.");
      return this.first;
    }
  }
</script>

<script lang="ts">
  import TextField from "../forms/TextField.svelte";

  const SHORT = 12;

  interface Props {
    passphrase: Passphrase;
    label: string;
    help?: string;
    optional?: boolean;
    /** The backend says whether it is too easy to guess. */
    judged?: boolean;
  }
  const { passphrase, label, help, optional = false, judged = false }: Props = $props();
  const warning = $derived(
    !judged && passphrase.second && passphrase.first.length < SHORT
      ? "This is short enough to guess. Four or five random words are safer."
      : null,
  );
</script>

<TextField {label} name="passphrase" secret {optional} {help} {warning} bind:value={passphrase.first} />
{#if passphrase.first || !optional}
  <TextField label="Repeat the passphrase" name="repeat" secret bind:value={passphrase.second} />
{/if}
