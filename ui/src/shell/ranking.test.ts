import { expect, test } from "vitest";
import { ranked } from "./ranking";

function first(search: string, action: string, key: string) {
  const groups = [
    { heading: "Actions", entries: [{ name: action }] },
    { heading: "Keys", entries: [{ name: key, isKey: true }] },
  ];
  return ranked(groups, search)[0]?.entries[0]?.name;
}

test("a whole name wins over a beginning, and a beginning over a part", () => {
  expect(first("impor", "Import", "impor")).toBe("impor");
  expect(first("lock", "Lock", "locksmith")).toBe("Lock");
  expect(first("key", "New key", "keycloak")).toBe("keycloak");
});

test("a key wins over an action of the same name", () => {
  expect(first("Lock ", "Lock", "lock")).toBe("lock");
});
