<!-- One choice among a few, side by side. They are radio buttons, so the arrow keys work. -->
<script lang="ts" generics="T extends string">
  let { label, options, value = $bindable() }: { label: string; options: Record<T, string>; value: T } = $props();
  const name = $props.id();
</script>

<div role="radiogroup" aria-label={label}>
  {#each Object.entries<string>(options) as [option, text] (option)}
    <label><input type="radio" {name} value={option} bind:group={value} />{text}</label>
  {/each}
</div>

<style>
  div {
    display: flex;
    gap: 2px;
    padding: 2px;
    background: var(--hover);
    border: var(--hairline);
    border-radius: var(--card-radius);
  }
  label {
    position: relative;
    flex: 1;
    padding: 3px var(--s3);
    color: var(--dim);
    text-align: center;
    white-space: nowrap;
    border: 1px solid transparent;
    border-radius: var(--radius);
  }
  label:has(:checked) {
    font-weight: 500;
    color: var(--text);
    background: var(--raised);
    border-color: var(--control-line);
  }
  div label input[type="radio"] {
    position: absolute;
    inset: 0;
    width: 100%;
    height: 100%;
    background: none;
    border: 0;
    border-radius: var(--radius);
  }
  input::before {
    display: none;
  }
</style>
