<!-- Restores a backup into a new vault, while none is open. One that is in the folder is set aside. -->
<script lang="ts">
  import { untrack } from "svelte";
  import AskFirstChoice from "../approval/AskFirstChoice.svelte";
  import type { Call } from "../backend";
  import type { VaultStatus } from "../bindings";
  import TextField from "../forms/TextField.svelte";
  import BackupKey from "../transfer/BackupKey.svelte";
  import { RestoreDraft } from "../transfer/restore.svelte";
  import RestorePreview from "../transfer/RestorePreview.svelte";
  import GateForm from "./GateForm.svelte";
  import { Passphrase } from "./NewPassphrase.svelte";
  import type { Session } from "./session.svelte";
  import VaultPassphrase from "./VaultPassphrase.svelte";

  const { session, status, onback }: { session: Session; status: VaultStatus; onback: () => void } = $props();
  const draft = new RestoreDraft();
  if (untrack(() => status.backups_beside)) draft.source = "backups";
  const passphrase = new Passphrase();
  let asksFirst = $state(false);

  const preview = (call: Call) =>
    draft.preview((backup) => call("restore_anew", { backup, vault: { passphrase: null, asks_first: false } }));

  async function restore(call: Call) {
    const send = (typed: string | null) =>
      call("restore_anew", { backup: draft.application(), vault: { passphrase: typed, asks_first: asksFirst } });
    session.setAside = (await session.openBy(passphrase.confirmed(), send)).set_aside;
    await session.open();
  }
</script>

<div class="stack tight">
  <h1>Restore a backup</h1>
  <p class="dim">
    The backup goes into a new vault.
    {#if status.state !== "missing"}The present one is not erased: it moves into a folder inside its own.{/if}
  </p>
</div>
{#if draft.report}
  <RestorePreview report={draft.report} />
  <GateForm label={status.state === "missing" ? "Restore" : "Set aside and restore"} run={restore}>
    <VaultPassphrase {passphrase} label="Passphrase for the new vault" />
    <AskFirstChoice bind:checked={asksFirst} />
  </GateForm>
{:else if draft.source === "backups"}
  <GateForm label="Open the newest backup" run={preview}>
    <TextField
      label="Passphrase or recovery key"
      name="passphrase"
      secret
      help="Of the vault that made the backups in {status.backups_beside}."
      bind:value={draft.secret}
    />
  </GateForm>
  <button class="button" onclick={() => draft.startOver()}>Choose another backup…</button>
{:else}
  <GateForm label={draft.source === "dialog" ? "Choose the backup…" : "Try again"} run={preview}>
    <BackupKey bind:method={draft.method} bind:secret={draft.secret} />
  </GateForm>
{/if}
<button class="button" onclick={onback}>Back</button>
