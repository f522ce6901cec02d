import { expect, test, vi } from "vitest";
import type { Field } from "../bindings";
import { NewKeyDraft } from "./draft.svelte";

const FORM = [{ id: "scopes", meaning: "roles" }] as Field[];

async function requestOf(draft: NewKeyDraft) {
  const call = vi.fn();
  await draft.create(call, FORM);
  return call.mock.lastCall?.[1];
}

test("scopes picked for one account never go to another", async () => {
  const draft = new NewKeyDraft();
  draft.kind = "provider";
  draft.chooseAccount("first");
  draft.values.first = { scopes: ["admin"] };
  draft.chooseAccount("second");
  expect((await requestOf(draft)).values).toEqual({});
  draft.chooseAccount("first");
  expect((await requestOf(draft)).values).toEqual({ scopes: ["admin"] });
});

test("a label typed for a pair does not become a role at a provider", async () => {
  const draft = new NewKeyDraft();
  draft.kind = "pair";
  draft.labels.roles = ["admin"];
  draft.kind = "provider";
  draft.chooseAccount("first");
  expect((await requestOf(draft)).labels.roles).toEqual([]);
});
