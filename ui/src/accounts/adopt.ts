// What follows adopting keys.
import { call } from "../backend";
import type { KeyView } from "../bindings";
import type { Workspace } from "../shell/workspace.svelte";

/** Asks about the first of them that may be a stored key. The Overview has any others. Returns whether it asked. */
export async function askAboutLookalikes(app: Workspace, adopted: KeyView[]): Promise<boolean> {
  const { findings } = await call("audit", { include_snoozed: false });
  const ids = new Set(adopted.map(({ id }) => id));
  const key = findings.find(({ kind, key }) => kind === "lookalike" && key && ids.has(key))?.key;
  if (key) await app.dialogs.open("merge", { key });
  return Boolean(key);
}
