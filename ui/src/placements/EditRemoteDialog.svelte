<!-- Edits a key at its provider, through the provider's own update form. -->
<script lang="ts">
  import type { AccountId, KeyId, Values } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Problem from "../components/Problem.svelte";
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

  const detail = new Query("show_key", () => ({ key }));
  const placement = $derived(
    detail.value?.placements.find((each) => isLive(each) && (!wanted || each.account === wanted)),
  );
  const form = new Query("key_form", () =>
    placement ? { account: placement.account, kind: "update" as const } : null,
  );
  const present = $derived(detail.value?.remote.find((remote) => remote.placement === placement?.id)?.settings ?? {});
  let values = $state<Values>({});
  let allowLockout = $state(false);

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
  title="Edit “{detail.value?.name ?? ''}” at the provider"
  description="The changes take effect at once. The secret stays the same."
  {work}
  step={form.value}
  action={{
    label: `Save at ${placement?.account_name ?? "the provider"}`,
    run,
    disabled: Object.keys(values).length === 0,
  }}
>
  {#if form.value}<SchemaForm form={form.value} account={app.account(placement?.account)} {present} bind:values />{/if}
  {#if allowLockout || work.error?.code === "lockout"}
    <Checkbox label="Allow the lockout" bind:checked={allowLockout} />
  {/if}
  <Problem error={detail.error ?? form.error} />
</Dialog>
