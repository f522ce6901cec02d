// What quick copy has found. Typing can run ahead of the search, so each step waits for the one before it.
import { asCommandError, type Call } from "../backend";
import type { CommandError, KeyView } from "../bindings";
import { copyMain, copyPrivate } from "../keys/copy";

/** As many as the window has room for. */
const ROWS = 7;

export class QuickSearch {
  keys = $state.raw<KeyView[]>([]);
  /** `null` until the first reply. */
  total = $state<number | null>(null);
  /** None until something is typed or chosen, so that a stray Enter copies nothing. */
  cursor = $state<number | null>(null);
  error = $state.raw<CommandError | null>(null);
  /** From Enter until it has failed. Nothing changes the choice meanwhile. */
  isCopying = $state(false);

  #steps = Promise.resolve();
  #searches = 0;
  readonly #call: Call;
  readonly #onCopied: () => void;

  constructor(call: Call, onCopied: () => void) {
    this.#call = call;
    this.#onCopied = onCopied;
  }

  get current(): KeyView | undefined {
    return this.cursor === null ? undefined : this.keys[this.cursor];
  }

  find(search: string): Promise<void> {
    if (this.isCopying) return this.#steps;
    const turn = ++this.#searches;
    return this.#queue(async () => {
      if (turn !== this.#searches) return;
      const request = { search, bin: false, sort: "name", descending: false, offset: 0, limit: ROWS } as const;
      const { keys, total } = await this.#call("list_keys", request).catch((thrown: unknown) => {
        this.keys = [];
        throw thrown;
      });
      this.keys = keys;
      this.total = total;
      this.cursor = search.trim() ? 0 : null;
    });
  }

  moveBy(rows: number): Promise<void> {
    if (this.isCopying) return this.#steps;
    return this.#queue(() => {
      const from = this.cursor ?? (rows > 0 ? -1 : 0);
      if (this.keys.length > 0) this.cursor = (from + rows + this.keys.length) % this.keys.length;
    });
  }

  /** The key that was clicked, or else the current one once the search has caught up. */
  async copy(part: "main" | "private", clicked?: KeyView): Promise<void> {
    if (this.isCopying) return;
    this.isCopying = true;
    await this.#steps;
    const key = clicked ?? this.current;
    if (key) {
      await this.#queue(async () => {
        await (part === "main" ? copyMain : copyPrivate)(this.#call, key);
        this.#onCopied();
      });
    }
    this.isCopying = false;
  }

  #queue(step: () => Promise<void> | void): Promise<void> {
    this.#steps = this.#steps.then(step).then(
      () => void (this.error = null),
      (thrown: unknown) => void (this.error = asCommandError(thrown)),
    );
    return this.#steps;
  }
}
