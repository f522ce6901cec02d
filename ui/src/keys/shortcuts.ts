// What a key press does in the list. The search box passes some of its own on to here.
import type { KeyView } from "../bindings";
import { number } from "../components/wording";
import type { Workspace } from "../shell/workspace.svelte";
import { copyPublicKey, copySecret, destroy, forget } from "./actions";
import { REACH } from "./list.svelte";

const PAGE_STEP = 10;

export function listShortcut(app: Workspace, pressed: string): (() => void) | undefined {
  const list = app.keys;
  const move = (rows: number) => list.moveBy(rows);
  const extend = (rows: number) =>
    Promise.all([list.selectRange(list.cursor, list.cursor + rows), list.moveTo(list.cursor + rows)]);
  // Typing can run ahead of the search, and the key to copy is the one for what was typed.
  const withKey = (act: (key: KeyView) => unknown) => async () => {
    const key = await list.settled();
    if (key) await act(key);
  };
  const copy = withKey((key) => !list.scope.bin && (key.kind === "token" ? copySecret : copyPublicKey)(app, key));
  const remove = async () => {
    const keys = await list.chosen();
    if (keys.length > 0) await (list.scope.bin ? destroy : forget)(app, keys);
  };

  const shortcuts: Record<string, () => unknown> = {
    ArrowDown: () => move(1),
    ArrowUp: () => move(-1),
    PageDown: () => move(PAGE_STEP),
    PageUp: () => move(-PAGE_STEP),
    Home: () => move(-list.total),
    End: () => move(list.total),
    "Shift ArrowDown": () => extend(1),
    "Shift ArrowUp": () => extend(-1),
    Space: withKey((key) => list.toggle(key)),
    "Mod A": () => selectAll(app),
    Enter: copy,
    "Mod C": copy,
    "Shift Enter": withKey((key) => !list.scope.bin && copySecret(app, key)),
    Delete: remove,
    "Mod Backspace": remove,
  };
  const shortcut = shortcuts[pressed];
  return shortcut && (() => void app.attempt(async () => shortcut()));
}

export async function selectAll(app: Workspace): Promise<void> {
  await app.keys.selectRange(0, app.keys.total - 1);
  if (app.keys.total > REACH) app.toasts.show(`Selected the first ${number(REACH)} keys, the most at a time.`);
}
