<!-- The product's mark and name. -->
<script lang="ts">
  import mark from "../../../icons/keywright.svg";
</script>

<div class="row"><img src={mark} alt="" width="22" height="22" /> Keywright</div>

<style>
  div {
    font-size: var(--large);
    font-weight: 600;
    letter-spacing: -0.01em;
  }
</style>
