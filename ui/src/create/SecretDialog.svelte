<!-- The one-time secret. Only Done closes it, and a secret that is not kept is never lost by one click. -->
<script lang="ts">
  import { call } from "../backend";
  import type { Delivered, Output, NewKey } from "../bindings";
  import Concealed from "../components/Concealed.svelte";
  import CopyRow from "../components/CopyRow.svelte";
  import Countdown from "../components/Countdown.svelte";
  import Dialog from "../components/Dialog.svelte";
  import { Clock, Lock, Warning } from "../components/icons";
  import Notice from "../components/Notice.svelte";
  import Problem from "../components/Problem.svelte";
  import { listed } from "../components/wording";
  import { secretFields } from "../keys/describe";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Work } from "../state/work.svelte";

  const { created: announced }: { created: NewKey } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const created = $derived(app.newSecrets.get(announced.key.id) ?? announced);
  const key = $derived(created.key);
  const copied = $derived(app.toasts.copied?.fromDialogOf === key.id ? app.toasts.copied : null);

  let keptLater = $state(false);
  let taken = $state(false);
  let doubting = $state(false);
  const kept = $derived(created.kept || keptLater);

  const description = $derived.by(() => {
    const account = key.placements[0]?.account_name;
    const roles =
      key.roles.length > 3
        ? ` with ${key.roles.length} roles`
        : key.roles.length
          ? ` with the role${key.roles.length > 1 ? "s" : ""} ${listed(key.roles)}`
          : "";
    return `${key.origin === "issued" ? "Issued here" : `Created at ${account ?? "the provider"}`}${roles}.`;
  });

  function take(delivered: Delivered) {
    [taken, doubting] = [true, false];
    return delivered;
  }
  const secret = (field?: string) => async (to: Output) => {
    const delivered = await call("get_secret", { key: key.id, field, to });
    return field === undefined ? take(delivered) : delivered;
  };
  const copy = () => app.deliver(`the secret of “${key.name}”`, () => secret()("clipboard"), key.id);
  const copyEnv = () =>
    app.deliver(
      `the .env line of “${key.name}”`,
      () => call("export_key", { key: key.id, format: "env", to: "clipboard" }).then(take),
      key.id,
    );

  const keep = () =>
    work.run(async (call) => {
      await call("release_secret", { key: key.id, keep: true });
      [keptLater, doubting] = [true, false];
    });
  const close = () =>
    work.run(async (call) => {
      if (!kept) await call("release_secret", { key: key.id, keep: false });
      app.newSecrets.closed(key.id);
      dialog.close();
    });
  const done = () => (kept || taken ? close() : (doubting = true));
</script>

<Dialog
  title="“{key.name}” {created.warning ? 'needs a look' : 'is ready'}"
  {description}
  {work}
  leave={null}
  action={{ label: "Copy secret", run: copy }}
>
  <Problem error={created.warning} tone="attention" />
  <div class="card">
    {#if key.public_id}<CopyRow label="Public id" value={key.public_id} />{/if}
    <Concealed label="Secret" masked={key.redacted} copyable={false} deliver={secret()} />
    {#each secretFields(key, created.fields.slice(1), app.provider(key.placements[0]?.provider)) as field (field)}<Concealed
        label={field}
        deliver={secret(field)}
      />{/each}
  </div>
  <div class="state stack tight small" aria-live="polite">
    {#if kept}
      <p class="row good"><Lock /> Saved in your vault. You can copy it again later.</p>
    {:else}
      <p class="row attention">
        <Warning /><span>
          Not saved in your vault. Once you close this, Keywright can’t show it again. <button
            type="button"
            class="link"
            onclick={keep}
          >
            Keep in the vault
          </button>
        </span>
      </p>
    {/if}
    {#if copied}
      <p class="row dim">
        <Clock /><span class="grow">
          Copied {copied.what}. The clipboard clears in <Countdown until={copied.until} outOf={copied.seconds} />
        </span>
      </p>
    {/if}
  </div>
  {#if doubting}
    <div role="alert">
      <Notice tone="danger">
        <p>You have neither copied nor revealed this secret.</p>
        <button type="button" class="button small danger" onclick={close}>Close and lose the secret</button>
      </Notice>
    </div>
  {/if}
  {#snippet buttons()}
    <button type="button" class="button" onclick={copyEnv}>Copy as .env line</button>
    <button type="button" class="button" onclick={done}>Done</button>
  {/snippet}
</Dialog>

<style>
  .card :global(:is(.mono, pre)) {
    margin-top: 2px;
    font-size: var(--large);
  }
  .state p {
    align-items: flex-start;
  }
  .state :global(.lucide) {
    margin-top: 2px;
  }
</style>
