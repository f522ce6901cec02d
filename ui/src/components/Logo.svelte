<!-- The product's mark and name. -->
<script lang="ts">
  import Mark from "../../../icons/keywright.svg?component";
</script>

<div class="row"><Mark /> Keywright</div>

<style>
  div {
    font-size: var(--large);
    font-weight: 600;
    letter-spacing: -0.01em;
  }
  div > :global(svg) {
    width: 22px;
    height: 22px;
  }
</style>
