// One thing that the user started: whether it is running, how far it is, and why it failed.
import { asCommandError, call, type Call } from "../backend";
import type { CommandError, Progress } from "../bindings";

export class Work {
  busy = $state(false);
  progress = $state.raw<Progress | null>(null);
  error = $state.raw<CommandError | null>(null);
  #controller: AbortController | null = null;
  readonly #onProgress: (progress: Progress) => void;

  constructor(onProgress = (progress: Progress): void => void (this.progress = progress)) {
    this.#onProgress = onProgress;
  }

  /** Runs `steps` unless it is running already, so that a double click never makes two keys. */
  async run(steps: (call: Call) => Promise<unknown>): Promise<void> {
    if (this.busy) return;
    this.#controller = new AbortController();
    const { signal } = this.#controller;
    this.busy = true;
    this.error = null;
    try {
      await steps((name, request) => call(name, request, { signal, onProgress: this.#onProgress }));
    } catch (thrown) {
      const error = asCommandError(thrown);
      if (error.code !== "cancelled") this.error = error;
    } finally {
      this.busy = false;
      this.progress = null;
    }
  }

  /** Asks the backend to stop. What it had already done is still reported. */
  cancel(): void {
    this.#controller?.abort();
  }
}
