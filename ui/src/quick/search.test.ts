import { expect, test } from "vitest";
import { refusal, type Call } from "../backend";
import { QuickSearch } from "./search.svelte";

const KEYS = [
  { id: "production", name: "production", kind: "token" },
  { id: "staging", name: "staging", kind: "token" },
  { id: "laptop", name: "laptop", kind: "key_pair", ssh: true },
];

function start() {
  const copied: string[] = [];
  async function answer(name: string, { search, key, format }: { search: string; key: string; format?: string }) {
    await new Promise((resolve) => setTimeout(resolve));
    if (name !== "list_keys") return copied.push(`${format ?? "secret"} of ${key}`);
    if (search.includes(":")) throw refusal("That is no filter.", "");
    const keys = KEYS.filter((each) => each.name.includes(search));
    return { keys, total: keys.length };
  }
  return { copied, search: new QuickSearch(answer as Call, () => copied.push("closed")) };
}

test("Enter copies the key for what was typed before it, however slow the search", async () => {
  const { search, copied } = start();
  await search.find("t");
  void search.find("ta");
  const copying = search.copy("main");
  void search.find("prod");
  await copying;
  expect(copied).toEqual(["secret of staging", "closed"]);
});

test("Enter copies nothing before a choice, with no match, or after a search that failed", async () => {
  const { search, copied } = start();
  for (const typed of ["", "nothing", "expires:x"]) {
    await search.find("prod");
    void search.find(typed);
    await search.copy("main");
  }
  expect(copied).toEqual([]);
  expect(search.error?.message).toBe("That is no filter.");
});

test("arrows move among the results on their way, and a pair gives its public key", async () => {
  const { search, copied } = start();
  void search.find("");
  void search.moveBy(-1);
  await search.copy("main");
  await search.copy("private");
  expect(copied).toEqual(["openssh of laptop", "closed", "secret of laptop", "closed"]);
});
