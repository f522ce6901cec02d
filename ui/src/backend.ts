// The one door to the backend: commands go in, replies and events come out.
import { Channel, invoke } from "@tauri-apps/api/core";
import type { CommandError, Commands, Progress } from "./bindings";
import type { ShellEvent, StandbyStatus } from "./events";

/** A field that can be null can also be left out. */
type Sparse<T> = { [K in keyof T as null extends T[K] ? never : K]: T[K] } & {
  [K in keyof T as null extends T[K] ? K : never]?: T[K];
};

export type CommandName = keyof Commands;
export type Request<N extends CommandName> = Sparse<Commands[N]["request"]>;
export type Reply<N extends CommandName> = Commands[N]["reply"];
export type Call = <N extends CommandName>(name: N, request: Request<N>) => Promise<Reply<N>>;

interface CallOptions {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

let lastTask = 0;
const progressListeners = new Map<number, (progress: Progress) => void>();
const eventListeners = new Set<(event: ShellEvent) => void>();

/** Runs a command. It rejects with a `CommandError`. */
export async function call<N extends CommandName>(
  name: N,
  request: Request<N>,
  { signal, onProgress }: CallOptions = {},
): Promise<Reply<N>> {
  const task = ++lastTask;
  const cancel = () => void invoke("cancel", { task });
  signal?.addEventListener("abort", cancel);
  if (onProgress) progressListeners.set(task, onProgress);
  try {
    return await invoke<Reply<N>>("call", { name, request, task });
  } finally {
    signal?.removeEventListener("abort", cancel);
    progressListeners.delete(task);
  }
}

/** Opens the channel on which the shell sends events. */
export function connect(): Promise<void> {
  const channel = new Channel<ShellEvent>((event) => {
    if (event.type === "progress" && event.task !== null) progressListeners.get(event.task)?.(event.progress);
    else for (const listener of eventListeners) listener(event);
  });
  return invoke("subscribe", { channel });
}

/** Hears every event but the progress of a call, until the returned function is called. */
export function listen(listener: (event: ShellEvent) => void): () => void {
  eventListeners.add(listener);
  return () => eventListeners.delete(listener);
}

/** Puts off the idle lock. */
export function reportActivity(): void {
  void invoke("activity");
}

/** What became of the global shortcut and the tray icon. */
export function standbyStatus(): Promise<StandbyStatus> {
  return invoke("standby_status");
}

/** Has the shell pass on what was typed while the page was loading. */
export function quickIsReady(): void {
  void invoke("quick_is_ready");
}

export function closeQuick(): void {
  void invoke("close_quick");
}

/** Anything but the backend's own error is a fault in the window, and is shown as one. */
export function asCommandError(thrown: unknown): CommandError {
  if (typeof thrown === "object" && thrown !== null && "code" in thrown && "hint" in thrown) {
    return thrown as CommandError;
  }
  return refusal(`The window hit a fault of its own: ${String(thrown)}`, "Please report it.", "internal");
}

/** An error that the window raises itself, in the backend's shape. */
export function refusal(message: string, hint: string, code: CommandError["code"] = "invalid_input"): CommandError {
  return { code, message, hint, fields: [], provider_code: null, request_id: null };
}

export function refusalAt(field: string, message: string): CommandError {
  return { ...refusal(message, ""), fields: [{ field, message, suggestion: null }] };
}
