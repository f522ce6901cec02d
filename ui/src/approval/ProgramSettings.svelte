<!-- How other programs get at the keys, and what they have been allowed. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { call, listen } from "../backend";
  import type { GrantView } from "../bindings";
  import { exact, listed } from "../components/wording";
  import Setting from "../settings/Setting.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { watch } from "../state/query.svelte";

  const ACCESS = { read: "read", sign: "sign with", borrow: "get temporary credentials from" };

  const app = useWorkspace();
  const grants = watch("list_grants", () => ({}));
  const status = $derived(app.session.status);

  const end = (id: number) => app.attempt(() => call("end_grants", { id }));
  const switchApproval = () =>
    app.hasSlot("passphrase")
      ? app.dialogs.open("approval", { on: !status?.asks_first })
      : app.dialogs.open("passphrase", { change: true });

  const summary = ({ asker, access, keys }: GrantView) =>
    `${asker.program} may ${ACCESS[access]} ${listed(keys.map((key) => `“${key}”`))}`;
  const terms = ({ asker, until }: GrantView) =>
    `${asker.is_forwarded ? "For another machine. " : ""}In ${asker.folder ?? "an unknown folder"}, until ${exact(until)}`;

  onMount(() => listen((event) => void (event.type === "requests" && grants.retry())));
  $effect(() => {
    const ends = grants.value?.map(({ until }) => Date.parse(until)) ?? [];
    if (ends.length === 0) return;
    const timer = setTimeout(() => grants.retry(), Math.min(...ends) - Date.now() + 1000);
    return () => clearTimeout(timer);
  });
</script>

<div class="card">
  <Setting
    label="Ask before programs use my keys"
    help={status?.asks_first
      ? `On.${app.hasSlot("key_file") ? " The key file opens the vault without asking." : ""}`
      : "Off. While the vault is unlocked, every program of yours can read every key."}
  >
    <button class="button small" onclick={switchApproval}>Switch {status?.asks_first ? "off" : "on"}…</button>
  </Setting>
  {#each grants.value ?? [] as grant (grant.id)}
    <Setting label={summary(grant)} help={terms(grant)}>
      <button class="button small" aria-label="End: {summary(grant)}" onclick={() => end(grant.id)}>End</button>
    </Setting>
  {/each}
  <Setting label="SSH agent" help="Signs for ssh and git while the vault is unlocked. No private key leaves it.">
    <button class="button small" onclick={() => app.dialogs.open("sshSetup", {})}>Set up SSH…</button>
  </Setting>
</div>
