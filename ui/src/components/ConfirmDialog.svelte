<!-- Asks before something that can't be taken back, then does it. -->
<script lang="ts">
  import type { Call } from "../backend";
  import { useDialog } from "../shell/dialogs.svelte";
  import { Work } from "../state/work.svelte";
  import Dialog from "./Dialog.svelte";

  interface Props {
    title: string;
    text: string;
    label: string;
    danger?: boolean;
    act: (call: Call) => Promise<unknown>;
  }
  const { title, text, label, danger = true, act }: Props = $props();
  const dialog = useDialog();
  const work = new Work();

  const run = () =>
    work.run(async (call) => {
      await act(call);
      dialog.close();
    });
</script>

<Dialog {title} description={text} {work} action={{ label, danger, run }} />
