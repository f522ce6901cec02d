import { expect, test, vi } from "vitest";
import { refusal } from "../backend";
import type { NewKey } from "../bindings";
import { NewSecrets } from "./secrets.svelte";

const held = { key: { id: "key" }, kept: false, warning: null } as NewKey;
const replied = { ...held, warning: refusal("Your edits were not applied.", "Rotate it.") };

test.each([
  ["before", (secrets: NewSecrets) => [secrets.showHeld(held), secrets.show(replied)]],
  ["after", (secrets: NewSecrets) => [secrets.show(replied), secrets.showHeld(held)]],
])("a reply's warning is shown in the one dialog when the status comes %s it", (_, announce) => {
  const openDialog = vi.fn();
  const secrets = new NewSecrets(openDialog);
  announce(secrets);
  expect(openDialog).toHaveBeenCalledOnce();
  expect(secrets.get("key")?.warning?.message).toBe("Your edits were not applied.");
});
