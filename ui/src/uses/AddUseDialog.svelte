<!-- Records one more place that uses a key. -->
<script lang="ts">
  import type { KeyView } from "../bindings";
  import Dialog from "../components/Dialog.svelte";
  import TextField from "../forms/TextField.svelte";
  import { useDialog } from "../shell/dialogs.svelte";
  import { Work } from "../state/work.svelte";

  const { key }: { key: KeyView } = $props();
  const dialog = useDialog();
  const work = new Work();
  let place = $state("");

  const run = () =>
    work.run(async (call) => {
      await call("add_use", { key: key.id, place });
      dialog.close();
    });
</script>

<Dialog title="Where is “{key.name}” used?" {work} action={{ label: "Add the place", run }}>
  <TextField
    label="Place"
    name="place"
    placeholder="~/project/.env"
    help="A few words, or the full path of a file. Keywright can check a file, and write a new version into it. To give the key to git or Docker, write git-credential:HOST or docker-credential:USER@HOST."
    bind:value={place}
  />
</Dialog>
