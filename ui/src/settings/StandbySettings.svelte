<!-- The global shortcut and the tray icon, each with what the desktop made of it. -->
<script lang="ts">
  import { onMount } from "svelte";
  import { listen, standbyStatus } from "../backend";
  import type { QuickShortcut, Settings } from "../bindings";
  import Notice from "../components/Notice.svelte";
  import type { StandbyStatus } from "../events";
  import Setting from "./Setting.svelte";

  const SHORTCUTS: Record<QuickShortcut, string> = {
    ctrl_shift_space: "Ctrl+Shift+Space",
    ctrl_alt_space: "Ctrl+Alt+Space",
    ctrl_alt_k: "Ctrl+Alt+K",
    off: "Off",
  };

  const { settings, save }: { settings: Settings; save: (change: Partial<Settings>) => unknown } = $props();

  let status = $state.raw<StandbyStatus>();
  onMount(() => {
    const ask = async () => (status = await standbyStatus());
    void ask();
    return listen((event) => void (event.type === "standby" && ask()));
  });
</script>

<div class="card">
  {#if status?.shortcut === "wayland"}
    <div>
      <p>Quick copy shortcut</p>
      <p class="small dim">
        On Wayland the desktop owns the shortcuts. In its keyboard settings, bind one to
        <code>keywright-desktop --quick</code>.
      </p>
    </div>
  {:else}
    <Setting label="Quick copy shortcut" help="Opens a small search from any program: type, Enter, copied.">
      <select
        class="input fit"
        aria-label="Quick copy shortcut"
        bind:value={() => settings.quick_shortcut, (quick_shortcut) => save({ quick_shortcut })}
      >
        {#each Object.entries(SHORTCUTS) as [value, label] (value)}<option {value}>{label}</option>{/each}
      </select>
    </Setting>
  {/if}
  {#if status?.shortcut === "taken" || status?.shortcut === "failed"}
    <div role="status">
      <Notice tone="attention">
        <p>
          {status.shortcut === "taken"
            ? "Another program has this shortcut."
            : "This shortcut could not be registered."}
          Choose another, or bind one to <code>keywright-desktop --quick</code> in your desktop’s settings.
        </p>
      </Notice>
    </div>
  {/if}
  <Setting label="Tray icon" help="Closing the window then leaves the agent, sync and quick copy running.">
    <input
      type="checkbox"
      aria-label="Tray icon"
      checked={settings.tray_icon}
      onchange={(event) => save({ tray_icon: event.currentTarget.checked })}
    />
  </Setting>
  {#if status?.tray === "no_host"}
    <div role="status">
      <Notice tone="attention">
        <p>This desktop shows no tray, so closing the window still quits. GNOME needs its AppIndicator extension.</p>
      </Notice>
    </div>
  {/if}
</div>

<style>
  select.fit {
    width: 170px;
  }
</style>
