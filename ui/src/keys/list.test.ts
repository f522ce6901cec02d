import { beforeEach, expect, test, vi } from "vitest";
import { call, refusal } from "../backend";
import type { KeyView, ListKeys } from "../bindings";
import { KeyList, PAGE, REACH } from "./list.svelte";

vi.mock(import("../backend"), async (original) => ({ ...(await original()), call: vi.fn() }));

let names: string[];
/** The ids that are not made from the name. */
let ids: Record<string, string>;
let requests: ListKeys[];

const keyNamed = (name: string) =>
  ({ id: ids[name] ?? `id-${name}`, name, forgotten_at: null, placements: [] }) as unknown as KeyView;
const numbered = (count: number) =>
  Array.from({ length: count }, (_, index) => `key-${String(index).padStart(6, "0")}`);

beforeEach(() => {
  requests = [];
  ids = {};
  vi.mocked(call).mockImplementation(async (_, asked) => {
    const request = asked as ListKeys;
    requests.push(request);
    const isSearched = (name: string) => name === request.search.replaceAll('"', "");
    const found = names
      .filter((name) => name.includes(request.search.replaceAll('"', "")))
      .filter((name) => request.among?.includes(keyNamed(name).id) ?? true)
      .sort((one, other) => Number(isSearched(other)) - Number(isSearched(one)));
    return {
      total: found.length,
      keys: found.slice(request.offset, request.offset + (request.limit ?? 0)).map(keyNamed),
    };
  });
});

async function listOf(all: string[]): Promise<KeyList> {
  names = all;
  const list = new KeyList();
  await list.refresh();
  return list;
}

test("enter pressed ahead of the search gets the key that was typed, not the one on screen", async () => {
  const list = await listOf(["backup", "billing", "bot"]);
  for (const typed of ["b", "bi", "bil"]) void list.find(typed);
  expect(list.current?.name).toBe("backup");
  expect((await list.settled())?.name).toBe("billing");
});

test("a burst of keystrokes searches only for the first and the last", async () => {
  const list = await listOf(["billing"]);
  requests = [];
  for (const typed of ["b", "bi", "bil", "bill"]) void list.find(typed);
  await list.settled();
  expect(requests.map(({ search }) => search)).toEqual(["b", "bill"]);
});

test("a search that finds nothing, or fails, leaves no key to copy", async () => {
  const list = await listOf(["billing"]);
  await list.find("nothing");
  expect(await list.settled()).toBeNull();

  await list.find("bill");
  vi.mocked(call).mockRejectedValueOnce(refusal("No such filter.", "Check it."));
  await list.find("bill expires:?");
  expect(await list.settled()).toBeNull();
  expect(list.error?.message).toBe("No such filter.");
});

test("scrolling fetches the rows on screen and forgets those far behind", async () => {
  const list = await listOf(numbered(100_000));
  await list.show(50_000, 50_020);
  await vi.waitFor(() => expect(list.at(50_010)?.name).toBe("key-050010"));
  expect(list.at(0)).toBeUndefined();
  expect(requests.every(({ limit }) => limit === PAGE)).toBe(true);
});

test("the current key stays current when another is added above it", async () => {
  const list = await listOf(["b", "c"]);
  await list.moveTo(1);
  names = ["a", "b", "c"];
  await list.refresh();
  expect([list.cursor, list.current?.name]).toEqual([2, "c"]);
});

test("when the current key is forgotten its neighbour takes over", async () => {
  const list = await listOf(["a", "b", "c"]);
  await list.moveTo(2);
  names = ["a", "b"];
  await list.refresh();
  expect(list.current?.name).toBe("b");
});

test("a key too far down to scroll to is found by its name", async () => {
  const list = await listOf(numbered(REACH * 2));
  await list.goTo(keyNamed("key-000500"));
  expect([list.search, list.cursor]).toEqual(["", 500]);
  await list.goTo(keyNamed("key-001500"));
  expect([list.total, list.current?.name]).toEqual([1, "key-001500"]);
});

test("a range is selected in either direction, even where its rows are not loaded", async () => {
  const list = await listOf(numbered(500));
  await list.selectRange(202, 200);
  expect([...list.selected.values()].map(({ name }) => name)).toEqual(["key-000200", "key-000201", "key-000202"]);
});

test("an arrow and enter pressed ahead of the search get the second key of what was typed", async () => {
  const list = await listOf(["a", "b", "mail", "mail-2"]);
  void list.find("mail");
  void list.moveBy(1);
  expect((await list.settled())?.name).toBe("mail-2");
});

test("a selected key drops out when a search hides it or it leaves the list, and the others stay", async () => {
  const list = await listOf(["archive", "mail", "mail-2"]);
  await list.selectRange(0, 2);
  void list.find("mail");
  expect((await list.chosen()).map(({ name }) => name)).toEqual(["mail", "mail-2"]);
  names = ["archive", "mail-2"];
  await list.refresh();
  expect([...list.selected.keys()]).toEqual(["id-mail-2"]);
});

test.each([
  ["beside it", ["a", "billing", "billing (v1)"], ""],
  ["far from it", ["a", "billing (v1)", ...numbered(100), "billing"], ""],
  ["out of reach", ["a", "billing (v1)", ...numbered(REACH), "billing"], '"billing"'],
])("a rotation's new key takes over from the old one when it is %s", async (_, after, search) => {
  const list = await listOf(["a", "billing"]);
  await list.moveTo(1);
  await list.selectRange(1, 1);
  names = after;
  ids = { "billing (v1)": "id-billing", billing: "successor" };
  await list.refresh();
  expect([list.current?.id, list.search, list.selected.size]).toEqual(["successor", search, 0]);
});
