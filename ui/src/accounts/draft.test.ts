import { expect, test, vi } from "vitest";
import type { ProviderInfo } from "../bindings";
import { AccountDraft } from "./draft.svelte";

const PROVIDER = { id: "service", credential: { type: "token" } } as ProviderInfo;

async function commandsOfTwoTries(credentialMade: () => Date): Promise<string[]> {
  const call = vi
    .fn()
    .mockImplementation(async () => ({ id: "account", credential: "key", created_at: credentialMade().toISOString() }));
  const draft = new AccountDraft();
  await draft.save(call, PROVIDER);
  await draft.save(call, PROVIDER);
  return call.mock.calls.map(([name]) => name).filter((name) => name !== "show_key");
}

test("a mistyped credential goes to the bin when the account is tried again", async () => {
  expect(await commandsOfTwoTries(() => new Date())).toEqual([
    "add_account",
    "remove_account",
    "forget_keys",
    "add_account",
  ]);
});

test("a credential that the vault already had is left alone", async () => {
  expect(await commandsOfTwoTries(() => new Date("2020-01-01"))).toEqual([
    "add_account",
    "remove_account",
    "add_account",
  ]);
});
