<!-- A status as an icon and a word. -->
<script lang="ts" module>
  import type { Component } from "svelte";
  import type { Status } from "../bindings";
  import { Archive, Ban, Check, Clock, Pause, Question, Warning } from "../components/icons";

  type Shown = Status | "paused";

  const LOOKS: Record<Shown, { icon: Component; word: string; tone: string }> = {
    active: { icon: Check, word: "Active", tone: "good" },
    pending: { icon: Clock, word: "Not active yet", tone: "attention" },
    queued: { icon: Clock, word: "Queued for next sync", tone: "attention" },
    paused: { icon: Pause, word: "Upload paused", tone: "attention" },
    expired: { icon: Warning, word: "Expired", tone: "danger" },
    disabled: { icon: Pause, word: "Disabled", tone: "dim" },
    revoked: { icon: Ban, word: "Revoked", tone: "dim" },
    gone: { icon: Warning, word: "Gone at provider", tone: "danger" },
    retired: { icon: Archive, word: "Retired", tone: "dim" },
    unknown: { icon: Question, word: "Unknown", tone: "attention" },
  };
</script>

<script lang="ts">
  import { clock } from "../state/clock.svelte";
  import { expiryWarning } from "./describe";

  const { status, expiresAt = null }: { status: Shown; expiresAt?: string | null } = $props();
  const warning = $derived(status !== "paused" && expiryWarning(status, expiresAt, clock.now));
  const look = $derived(warning ? { icon: Warning, word: warning, tone: "attention" } : LOOKS[status]);
</script>

<span class="status small {look.tone}"><look.icon /><span class="clip">{look.word}</span></span>

<style>
  .status {
    display: inline-flex;
    flex: none;
    align-items: center;
    gap: 5px;
    max-width: 100%;
    vertical-align: middle;
  }
</style>
