<!-- Before a rotation: the ways to do it, what each will do, and what stands in its way. -->
<script lang="ts">
  import type { Field, KeyId, RotationId, RotationMethod, Values } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import Notice from "../components/Notice.svelte";
  import Problem from "../components/Problem.svelte";
  import Checkbox from "../forms/Checkbox.svelte";
  import SchemaForm from "../forms/SchemaForm.svelte";
  import { asText, valuesFor } from "../forms/values";
  import { useDialog } from "../shell/dialogs.svelte";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { Query } from "../state/query.svelte";
  import { Work } from "../state/work.svelte";

  const { key }: { key: KeyId } = $props();
  const app = useWorkspace();
  const dialog = useDialog();
  const work = new Work();
  const plan = new Query("plan_rotation", () => ({ key }));

  let method = $state<RotationMethod>();
  let values = $state<Values>({});
  const options = $derived(plan.value?.options ?? []);
  const option = $derived(options.find((each) => each.method === method) ?? options[0]);

  const settings = $derived([
    ...(option?.method === "paste" ? [] : (option?.form ?? [])),
    ...(option?.reminder ? [option.reminder] : []),
  ]);
  /** An empty field counts as an answer only when the user says that it is one. */
  const mayStayEmpty = $derived(
    settings.filter(({ id, required }) => option?.untold.includes(id) && !required && !asText(values[id])),
  );

  const asNew = (field: Field) => ({ ...field, label: `New ${field.label.toLowerCase()}` });

  function goOn(rotation: RotationId) {
    dialog.close();
    void app.dialogs.open("rotation", { rotation });
  }
  $effect(() => {
    if (plan.value?.under_way) goOn(plan.value.under_way);
  });

  const run = () =>
    work.run(async (call) => {
      if (!option) return;
      const pasted = option.method === "paste";
      const fields = option.form
        .map(({ id }) => ({ name: id, value: asText(values[id]) }))
        .filter(({ value }, index) => value || index === 0);
      const started = await call("start_rotation", {
        key,
        method: option.method,
        values: valuesFor(settings, values),
        fields: pasted ? fields : [],
      });
      dialog.close();
      await app.dialogs.open("rotation", { rotation: started.id, started });
      await app.session.refresh();
    });
</script>

{#if (plan.value && !plan.value.under_way) || plan.error}
  <Dialog
    title={plan.value ? `Rotate “${plan.value.key.name}”` : "This key can’t be rotated"}
    {work}
    action={option && { label: "Start rotation", run, disabled: !!option.blocker }}
  >
    <Problem error={plan.error} />
    {#if options.length > 1}
      <fieldset class="card" aria-label="Method">
        {#each options as each, index (each.method)}
          <label class="row">
            <input type="radio" name="method" checked={each === option} onchange={() => (method = each.method)} />
            <span class="grow">{each.label}</span>
            {#if index === 0 && !each.blocker}<span class="chip">Recommended</span>{/if}
          </label>
        {/each}
      </fieldset>
    {/if}
    {#if option}
      <ol class="steps">
        {#each option.steps as step, index (index)}<li>{step}</li>{/each}
      </ol>
      {#each option.warnings as warning, index (index)}<Notice tone="attention">{warning}</Notice>{/each}
      {#each option.untold.filter((id) => !asText(values[id])) as id (id)}<Notice tone="attention">
          {option.why_untold[id]}
        </Notice>{/each}
      <Problem error={option.blocker} />
      {#if !option.blocker}
        <SchemaForm
          form={option.method === "paste" ? [...option.form.map(asNew), ...settings] : settings}
          account={app.account(plan.value?.key.placements[0]?.account)}
          bind:values
        />
        {#each mayStayEmpty as { id, label, kind } (id)}
          <Checkbox
            label="Leave “{label}” empty"
            bind:checked={
              () => id in values,
              (checked) => {
                const others = Object.entries(values).filter(([other]) => other !== id);
                values = Object.fromEntries(checked ? [...others, [id, kind.type === "date" ? "" : []]] : others);
              }
            }
          />
        {/each}
      {/if}
    {/if}
  </Dialog>
{/if}
