<!-- Edits a key at its provider, through the provider's own update form. -->
<script lang="ts">
  import type { AccountId, Field, KeyId, Values } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Problem from "../components/Problem.svelte";
  import Working from "../components/Working.svelte";
  import Checkbox from "../forms/Checkbox.svelte";
  import SchemaForm from "../forms/SchemaForm.svelte";
  import { isLive } from "../keys/describe";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Query } from "../state/query.svelte";
  import { Work } from "../state/work.svelte";

  const { key, account: wanted }: { key: KeyId; account?: AccountId | null } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();

  // A listing can leave limits out. An edit with no values fetches all that the provider tells, and changes nothing.
  const fetched = new Query("update_remote", () => ({ key, account: wanted ?? null, values: {} }));
  const detail = new Query("show_key", () => (fetched.value ? { key } : null));
  const placement = $derived(
    detail.value?.placements.find((each) => isLive(each) && (!wanted || each.account === wanted)),
  );
  const form = new Query("key_form", () =>
    placement ? { account: placement.account, kind: "update" as const } : null,
  );
  const present = $derived(detail.value?.remote.find((remote) => remote.placement === placement?.id)?.settings ?? {});
  let values = $state<Values>({});
  let allowLockout = $state(false);

  /** A limit that the provider did not tell is not an empty one, and must not be described as such. */
  function explained(field: Field): Field {
    const isLimit = field.meaning === "roles" || field.meaning === "allowed_ips";
    if (!isLimit || field.id in present || field.id in values) return field;
    const untold = "The provider does not tell what this is now. It stays as it is unless you type here.";
    return { ...field, empty_warning: untold };
  }

  const run = () =>
    work.run(async (call) => {
      const { name } = await call("update_remote", {
        key,
        account: placement?.account,
        values,
        allow_lockout: allowLockout,
      });
      app.toasts.show(`Updated “${name}” at ${placement?.account_name}.`);
      dialog.close();
    });
</script>

<Dialog
  title={fetched.value ? `Edit “${fetched.value.name}” at the provider` : "Edit at the provider"}
  description="The changes take effect at once. The secret stays the same."
  {work}
  step={form.value}
  action={{
    label: `Save at ${placement?.account_name ?? "the provider"}`,
    run,
    disabled: Object.keys(values).length === 0,
  }}
>
  {#if form.value}
    <SchemaForm form={form.value.map(explained)} account={app.account(placement?.account)} {present} bind:values />
  {:else if fetched.loading}
    <Working progress={fetched.progress} label="Fetching the key’s settings…" />
  {/if}
  {#if allowLockout || work.error?.code === "lockout"}
    <Checkbox label="Allow the lockout" bind:checked={allowLockout} />
  {/if}
  <Problem error={fetched.error ?? detail.error ?? form.error} />
</Dialog>
