// The one click that deals with each finding.
import { call } from "../backend";
import type { Finding, Fix } from "../bindings";
import { forget } from "../keys/actions";
import type { Workspace } from "../shell/workspace.svelte";

export const FIX_LABELS: Record<Fix, string> = {
  rotate: "Rotate…",
  revoke: "Revoke…",
  forget: "Forget",
  edit: "Edit…",
  edit_remote: "Edit at provider…",
  adopt: "Adopt",
  resolve_operation: "Check",
  continue_rotation: "Continue…",
};

export async function applyFix(
  app: Workspace,
  { fix, key, account, placement, rotation, name }: Finding,
): Promise<void> {
  if (fix === "resolve_operation") {
    await call("recover", {});
  } else if (fix === "continue_rotation" && rotation) {
    await app.dialogs.open("rotation", { rotation });
  } else if (fix === "adopt" && placement) {
    const [adopted] = await call("adopt_keys", { placements: [placement] });
    app.toasts.show(`Adopted “${name}”.`, adopted && { label: "Show key", run: () => app.showKey(adopted.id) });
  } else if (key) {
    if (fix === "forget") await forget(app, [await call("show_key", { key })]);
    else if (fix === "edit_remote") await app.dialogs.open("editRemote", { key, account });
    else await app.dialogs.open(fix === "rotate" || fix === "revoke" ? fix : "editKey", { key });
  }
}
