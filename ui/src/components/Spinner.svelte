<!-- Shows that work is going on. It turns in steps, which costs far less than a smooth turn where there is no GPU. -->
<script lang="ts"></script>

<span aria-hidden="true"></span>

<style>
  span {
    flex: none;
    width: 13px;
    height: 13px;
    border: 2px solid var(--line);
    border-top-color: var(--accent);
    border-radius: 50%;
    animation: turn 0.8s steps(8) infinite;
  }
  @keyframes turn {
    to {
      rotate: 1turn;
    }
  }
</style>
