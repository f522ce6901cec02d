<!-- A checkbox with its label and a line of help. -->
<script lang="ts">
  let { label, help, checked = $bindable() }: { label: string; help?: string | null; checked: boolean } = $props();
  const id = $props.id();
</script>

<div class="checkbox">
  <input {id} type="checkbox" aria-describedby={help ? `${id}-help` : undefined} bind:checked />
  <div>
    <label for={id}>{label}</label>
    {#if help}<p id="{id}-help" class="small dim">{help}</p>{/if}
  </div>
</div>

<style>
  .checkbox {
    display: flex;
    gap: var(--s2);
  }
  input {
    margin-top: 1px;
  }
</style>
