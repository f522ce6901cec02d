// Short messages at the foot of the window, and the countdown of a copied secret.
import type { CommandError } from "../bindings";

const SHOWN_FOR_MS = { plain: 4000, withAction: 10_000 };
const MOST_SHOWN = 3;

export interface Toast {
  text: string;
  failed: boolean;
  action?: { label: string; run: () => unknown };
}

export class Toasts {
  shown = $state.raw<Toast[]>([]);
  /** The secret that is on the clipboard: its name, and when it will be cleared. */
  copied = $state.raw<{ what: string; until: number; seconds: number } | null>(null);

  show(text: string, action?: Toast["action"]): void {
    const toast = { text, failed: false, action };
    this.#add(toast);
    setTimeout(() => this.dismiss(toast), action ? SHOWN_FOR_MS.withAction : SHOWN_FOR_MS.plain);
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
    const toast = this.shown.findLast(({ action }) => action?.label === "Undo");
    if (toast) this.act(toast);
  }

  #add(toast: Toast): void {
    this.shown = [...this.shown.filter(({ text }) => text !== toast.text), toast].slice(-MOST_SHOWN);
  }
}
