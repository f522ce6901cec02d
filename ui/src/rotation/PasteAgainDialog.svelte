<!-- Corrects the key that was pasted into a rotation. -->
<script lang="ts">
  import type { Field, RotationView, Values } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import SchemaForm from "../forms/SchemaForm.svelte";
  import { asText } from "../forms/values";
  import { useDialog } from "../shell/dialogs.svelte";
  import { Work } from "../state/work.svelte";

  const { rotation, ondone }: { rotation: RotationView; ondone: (corrected: RotationView) => void } = $props();
  const dialog = useDialog();
  const work = new Work();

  let values = $state<Values>({});
  const form: Field[] = $derived(rotation.paste_form.map((field) => ({ ...field, label: `New ${field.label}` })));

  const run = () =>
    work.run(async (call) => {
      const fields = form.map(({ id }) => ({ name: id, value: asText(values[id]) }));
      ondone(await call("continue_rotation", { rotation: rotation.id, fields }));
      dialog.close();
    });
</script>

<Dialog
  title="Paste the new key again"
  description="The checklist starts over, and files that got the first paste get the old key back. The first paste stays in the vault."
  {work}
  action={{ label: "Use this key", run }}
>
  <SchemaForm {form} bind:values />
</Dialog>
