// Keeps a click or a keystroke that was meant for something else from allowing a request.
const LOOK_MS = 1000;

export class Guard {
  /** The keyboard reaches the buttons only once this has been typed. */
  readonly number = String(100 + ((crypto.getRandomValues(new Uint32Array(1))[0] ?? 0) % 900));
  typed = $state("");
  /** The prompt has stood unchanged for long enough to be read. */
  isSettled = $state(false);
  /** No part of what is asked has stayed out of sight. */
  isAllSeen = $state(true);
  #timer: ReturnType<typeof setTimeout> | undefined;

  get isReady(): boolean {
    return this.isSettled && this.isAllSeen;
  }

  get isNumberTyped(): boolean {
    return this.typed.trim() === this.number;
  }

  /** For when the prompt appears, changes, or comes back into view. */
  startOver(): void {
    this.stop();
    this.typed = "";
    this.#timer = setTimeout(() => (this.isSettled = true), LOOK_MS);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.isSettled = false;
  }

  /** A click that a key caused has no count. */
  admits(click: Pick<MouseEvent, "detail">): boolean {
    return this.isReady && (click.detail > 0 || this.isNumberTyped);
  }
}
