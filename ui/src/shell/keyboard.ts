// Naming key presses, the same way on every platform, and holding back the web view's own answers to input.
const IS_MAC = navigator.userAgent.includes("Mac");

/** A key press as shortcuts are written: "Mod Shift F", "Enter". */
export function chord(event: KeyboardEvent): string {
  const key = event.key === " " ? "Space" : event.key.length === 1 ? event.key.toUpperCase() : event.key;
  // Some layouts need Shift for a digit or a slash, so there it is no part of the shortcut.
  const shift = event.shiftKey && /^[A-Z]/.test(key);
  const mod = IS_MAC ? event.metaKey : event.ctrlKey;
  return [mod && "Mod", event.altKey && "Alt", shift && "Shift", key].filter(Boolean).join(" ");
}

export function spelled(shortcut: string): string {
  return shortcut.replace("Mod", IS_MAC ? "⌘" : "Ctrl");
}

export function isTyping({ target }: KeyboardEvent): boolean {
  return target instanceof Element && target.matches("input:not([type=checkbox], [type=radio]), textarea, select");
}

export function isCharacter(event: KeyboardEvent): boolean {
  return /^\S$/u.test(event.key) && !event.ctrlKey && !event.metaKey && !event.altKey;
}

/** Some web views reload or select the whole page on these. A reload would cut off the work in hand. */
export function limitKeys(event: KeyboardEvent) {
  const pressed = chord(event);
  if (/F5$|^Mod (Shift )?R$/.test(pressed) || (pressed === "Mod A" && !isTyping(event))) event.preventDefault();
}

/** The web view's own menu is of use only for text. Elsewhere it offers Reload and Back. */
export function limitMenu(event: MouseEvent) {
  const onText = (event.target as Element).matches("input, textarea") || getSelection()?.toString();
  if (!onText) event.preventDefault();
}
