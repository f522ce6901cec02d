// The secrets that were just made, each shown in one dialog.
import { SvelteMap } from "svelte/reactivity";
import type { KeyId, NewKey } from "../bindings";

export class NewSecrets {
  /** What each open dialog says of its key. */
  readonly #open = new SvelteMap<KeyId, NewKey>();
  readonly #shown: KeyId[] = [];
  readonly #openDialog: (created: NewKey) => void;

  constructor(openDialog: (created: NewKey) => void) {
    this.#openDialog = openDialog;
  }

  /** For a command's reply. It knows more than the status, which may have announced the same secret first. */
  show(created: NewKey): void {
    const { id } = created.key;
    if (this.#open.has(id)) this.#open.set(id, created);
    else if (created.kept || !this.#shown.includes(id)) this.#begin(created);
  }

  /** For a secret that the status says is held in memory. */
  showHeld(held: NewKey): void {
    if (!this.#shown.includes(held.key.id)) this.#begin(held);
  }

  get(id: KeyId): NewKey | undefined {
    return this.#open.get(id);
  }

  isOpen(id: KeyId | undefined): boolean {
    return id !== undefined && this.#open.has(id);
  }

  closed(id: KeyId): void {
    this.#open.delete(id);
  }

  #begin(created: NewKey): void {
    this.#shown.push(created.key.id);
    this.#open.set(created.key.id, created);
    this.#openDialog(created);
  }
}
