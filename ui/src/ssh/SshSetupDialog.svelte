<!-- The lines with which ssh and git find the agent. -->
<script lang="ts">
  import Dialog from "../components/Dialog.svelte";
  import { Copy } from "../components/icons";
  import Problem from "../components/Problem.svelte";
  import { listed } from "../components/wording";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { watch } from "../state/query.svelte";

  const { key }: { key?: string } = $props();
  const app = useWorkspace();
  const offered = watch("list_ssh_keys", () => ({}));
  const signer = $derived(key ?? offered.value?.[0]?.key.id);
  const setup = watch("get_ssh_setup", () => (offered.value ? { key: signer } : null));
  const names = $derived(offered.value?.map((ssh) => `“${ssh.key.name}”`));
</script>

{#snippet lines(heading: string, what: string, text: string)}
  <div class="stack tight">
    <div class="row">
      <h3 class="caption grow">{heading}</h3>
      <button type="button" class="button small" aria-label="Copy {what}" onclick={() => app.copyText(what, text)}>
        <Copy /> Copy
      </button>
    </div>
    <pre class="card"><code>{text.trimEnd()}</code></pre>
  </div>
{/snippet}

<Dialog title="Set up SSH and git" leave="Done" wide>
  {#if names}
    <p class="dim">
      {names.length
        ? `While the vault is unlocked, the agent offers ${listed(names)}.`
        : "The agent offers no key yet. Import an OpenSSH key, or tick “Use for SSH” on a pair."}
    </p>
  {/if}
  <Problem error={setup.error ?? offered.error} />
  {#if setup.value}
    {@render lines("For ssh: add to ~/.ssh/config", "the lines for ssh", setup.value.ssh_config)}
    {@render lines("For git and ssh-add: add to your shell’s profile", "the line for your shell", setup.value.shell)}
    {#if setup.value.git}{@render lines("To sign commits: run once", "the commands for git", setup.value.git)}{/if}
  {/if}
</Dialog>

<style>
  code {
    display: block;
  }
  pre {
    margin: 0;
    white-space: pre-wrap;
    overflow-wrap: anywhere;
  }
</style>
