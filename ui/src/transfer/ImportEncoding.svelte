<!-- Asks which encoding a file that is not UTF-8 was saved in. -->
<script lang="ts">
  import Field from "../forms/Field.svelte";

  const ENCODINGS: [label: string, name: string][] = [
    ["windows-1252", "Western European (Windows-1252, Latin-1)"],
    ["iso-8859-15", "Western European (ISO-8859-15)"],
    ["macintosh", "Western European (Mac Roman)"],
    ["windows-1250", "Central European (Windows-1250)"],
    ["iso-8859-2", "Central European (ISO-8859-2)"],
    ["windows-1257", "Baltic (Windows-1257)"],
    ["windows-1251", "Cyrillic (Windows-1251)"],
    ["koi8-r", "Cyrillic (KOI8-R)"],
    ["koi8-u", "Cyrillic (KOI8-U)"],
    ["ibm866", "Cyrillic (DOS 866)"],
    ["windows-1253", "Greek (Windows-1253)"],
    ["windows-1254", "Turkish (Windows-1254)"],
    ["windows-1255", "Hebrew (Windows-1255)"],
    ["windows-1256", "Arabic (Windows-1256)"],
    ["windows-874", "Thai (Windows-874)"],
    ["windows-1258", "Vietnamese (Windows-1258)"],
    ["shift_jis", "Japanese (Shift JIS)"],
    ["euc-jp", "Japanese (EUC-JP)"],
    ["gb18030", "Simplified Chinese (GB18030, GBK)"],
    ["big5", "Traditional Chinese (Big5)"],
    ["euc-kr", "Korean (EUC-KR)"],
  ];

  interface Props {
    encoding: string;
    onchoose: (encoding: string) => void;
  }
  const { encoding, onchoose }: Props = $props();
</script>

<Field
  label="Encoding"
  name="encoding"
  value={encoding}
  help="This file is not UTF-8 text. Choose the encoding that it was saved in: a wrong one can change its secrets."
>
  {#snippet children(control)}
    <select {...control} class="input" bind:value={() => encoding, onchoose}>
      <option value="" disabled>Choose an encoding…</option>
      {#each ENCODINGS as [label, name] (label)}<option value={label}>{name}</option>{/each}
    </select>
  {/snippet}
</Field>
