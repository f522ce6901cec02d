// Short messages at the foot of the window, and the countdown of a copied secret.
import type { CommandError, KeyId } from "../bindings";

const SHOWN_FOR_MS = { plain: 4000, withAction: 10_000 };
const MOST_SHOWN = 3;

export interface Toast {
  text: string;
  failed: boolean;
  action?: { label: string; run: () => unknown; undoes?: boolean };
}

/** The secret that is on the clipboard: its name, and when it will be cleared. */
interface Copied {
  what: string;
  until: number;
  seconds: number;
  /** The new key whose dialog made the copy, and tells of it. */
  fromDialogOf?: KeyId;
}

export class Toasts {
  shown = $state.raw<Toast[]>([]);
  copied = $state.raw<Copied | null>(null);

  /** The latest thing that can still be undone. */
  get undoable(): Toast | undefined {
    return this.shown.findLast(({ action }) => action?.undoes);
  }

  show(text: string, action?: Toast["action"]): void {
    const toast = { text, failed: false, action };
    this.#add(toast);
    setTimeout(() => this.dismiss(toast), action ? SHOWN_FOR_MS.withAction : SHOWN_FOR_MS.plain);
  }

  /** Tells of something that its button, or the shortcut for Undo, takes back. */
  showUndoable(text: string, undo: () => unknown): void {
    this.show(text, { label: "Undo", run: undo, undoes: true });
  }

  /** An error stays until it is dismissed. */
  fail({ message, hint }: Pick<CommandError, "message" | "hint">, action?: Toast["action"]): Toast {
    const toast = { text: `${message} ${hint}`.trim(), failed: true, action };
    this.#add(toast);
    return toast;
  }

  dismiss(toast: Toast): void {
    this.shown = this.shown.filter((other) => other !== toast);
  }

  act(toast: Toast): void {
    this.dismiss(toast);
    toast.action?.run();
  }

  undo(): void {
    if (this.undoable) this.act(this.undoable);
  }

  #add(toast: Toast): void {
    this.shown = [...this.shown.filter(({ text }) => text !== toast.text), toast].slice(-MOST_SHOWN);
  }
}
