<!-- The ways into the vault, and its upkeep. -->
<script lang="ts">
  import { call, type Call } from "../backend";
  import type { DoctorReport, TableFormat } from "../bindings";
  import CopyRow from "../components/CopyRow.svelte";
  import Notice from "../components/Notice.svelte";
  import Problem from "../components/Problem.svelte";
  import Working from "../components/Working.svelte";
  import { counted } from "../components/wording";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";
  import Setting from "./Setting.svelte";

  const app = useWorkspace();
  const work = new Work();
  let report = $state.raw<DoctorReport>();

  const examine = () => work.run(async (call) => (report = await call("doctor", {})));
  const repair = () =>
    work.run(async (call) => {
      const repaired = await call("repair", { unlock: { passphrase: null } });
      report = undefined;
      await app.dialogs.open("repaired", { report: repaired });
    });
  const inventory = (format: TableFormat) =>
    app.deliver("inventory", () => call("export_inventory", { format, to: "dialog" }));
  const addKeyFile = () =>
    app.dialogs.open("confirm", {
      title: "Make a key file?",
      text: `Whoever has the file can open this vault with no passphrase, even while it is locked.${app.hasSlot("key_file") ? " The present key file stops working." : ""}`,
      label: "Save key file…",
      danger: false,
      act: async (call: Call) => app.announce("key file", await call("add_key_file", { to: "dialog" })),
    });
</script>

<div class="card">
  <CopyRow label="Vault folder" value={app.session.status?.path ?? ""} />
  <Setting label="System keyring" help={app.session.status?.keyring_problem?.message}>
    <span class="dim">{app.hasSlot("keyring") ? "Opens the vault until it is locked" : "Not used"}</span>
  </Setting>
  <Setting
    label="Passphrase"
    help={app.hasSlot("passphrase")
      ? "Unlocks the vault, and is the way back in if the keyring is lost."
      : "Not set. Without one the vault can’t be locked."}
  >
    <button class="button small" onclick={() => app.dialogs.open("passphrase", { change: true })}>
      {app.hasSlot("passphrase") ? "Change" : "Set"} passphrase…
    </button>
  </Setting>
  <Setting label="Recovery kit" help="Opens the vault and its automatic backups when the passphrase is forgotten.">
    <button class="button small" onclick={() => app.dialogs.open("kit", {})}>Show the kit…</button>
  </Setting>
  <Setting label="Key file" help="Opens the vault from scripts, through KEYWRIGHT_KEY_FILE.">
    <button class="button small" onclick={addKeyFile}>{app.hasSlot("key_file") ? "Replace" : "Make"} key file…</button>
  </Setting>
  <Setting label="Vault key" help="Seal every secret again under a new one.">
    <button class="button small" onclick={() => app.dialogs.open("rekey", {})}>Re-key…</button>
  </Setting>
  <Setting label="Inventory" help="Every key’s name, roles and dates, and no secret.">
    <button class="button small" onclick={() => inventory("csv")}>Export CSV…</button>
    <button class="button small" onclick={() => inventory("json")}>Export JSON…</button>
  </Setting>
  <Setting label="Health" help="Checks the file, every sealed value and the newest automatic backup.">
    {#if work.busy}<Working progress={work.progress} label="Checking…" />{/if}
    <button class="button small" onclick={() => (work.busy ? work.cancel() : examine())}>
      {work.busy ? "Stop" : "Check the vault"}
    </button>
  </Setting>
</div>
<div role="status">
  {#if report && !work.busy}
    <Notice tone={report.healthy ? (report.backups.length ? "attention" : "good") : "danger"}>
      <p>
        {report.healthy ? "The vault is healthy" : "The vault has problems"}: checked {counted(report.keys, "key")} and {counted(
          report.sealed_values,
          "sealed value",
        )}.
      </p>
      {#each [...report.problems, ...report.backups] as problem, index (index)}<p>{problem}</p>{/each}
      {#if !report.healthy}
        <p>A repair keeps the damaged file, saves what still reads, and takes the rest from the newest backup.</p>
        <p><button class="button small" onclick={repair}>Repair the vault</button></p>
      {/if}
    </Notice>
  {/if}
</div>
<Problem error={work.error} />
