// Where the keyboard's focus goes when the control that had it is gone.
const FALLBACKS = ["[role=dialog]:not([inert] *)", "main [role=grid]", "main"];

export function restoreFocus(): void {
  FALLBACKS.map((selector) => document.querySelector<HTMLElement>(selector))
    .find(Boolean)
    ?.focus();
}
