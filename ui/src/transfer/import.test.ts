import { expect, test, vi } from "vitest";
import { refusal, refusalAt } from "../backend";
import { ImportDraft, NO_COLUMNS } from "./import.svelte";

test("an encrypted file is picked once, however many passphrases it takes", async () => {
  const call = vi
    .fn()
    .mockRejectedValueOnce(refusal("Encrypted.", "", "passphrase_needed"))
    .mockRejectedValueOnce(refusal("Wrong.", "", "wrong_passphrase"))
    .mockResolvedValue({ headers: [] });
  const draft = new ImportDraft();
  await draft.start(call, "dialog");
  draft.passphrase = "wrong";
  await expect(draft.preview(call)).rejects.toMatchObject({ code: "wrong_passphrase" });
  expect(draft.needsPassphrase).toBe(true);
  draft.passphrase = "right";
  await draft.preview(call);
  await draft.apply(call);

  expect(call.mock.calls.map(([, { source }]) => source)).toEqual(["dialog", "offered", "offered", "offered"]);
  expect(call.mock.lastCall?.[1]).toMatchObject({ passphrase: "right", apply: true });
});

test("a mapping that fails can be put right, and keeps the columns that were guessed", async () => {
  const call = vi
    .fn()
    .mockResolvedValueOnce({ headers: ["title", "password", "when"], columns: { ...NO_COLUMNS, name: 0, secret: 1 } })
    .mockRejectedValueOnce(refusal("Not a date.", ""));
  const draft = new ImportDraft();
  await draft.start(call, { text: "title,password,when" });
  draft.map({ expires: 0 });
  await expect(draft.preview(call)).rejects.toMatchObject({ message: "Not a date." });

  expect(draft.report).toBeNull();
  expect(draft.headers).toHaveLength(3);
  expect(draft.columns).toMatchObject({ name: 0, secret: 1, expires: 0 });
});

test("a mapping changed during a preview gets a preview of its own", async () => {
  const call = vi.fn().mockImplementation(async (_, { columns }) => ({ headers: ["a", "b"], columns }));
  const draft = new ImportDraft();
  const first = draft.start(call, { text: "a,b" });
  draft.map({ secret: 1 });
  await first;
  expect(draft.report?.columns?.secret).toBe(1);
});

test("a file that is not UTF-8 waits for its encoding, and is imported in the one that was previewed", async () => {
  const call = vi
    .fn()
    .mockRejectedValueOnce(refusalAt("encoding", "This is not UTF-8 text."))
    .mockRejectedValueOnce(refusalAt("encoding", "This is not Shift_JIS text."))
    .mockResolvedValue({ headers: [] });
  const draft = new ImportDraft();
  await draft.start(call, "dialog");
  expect([draft.needsEncoding, draft.report]).toEqual([true, null]);

  draft.encoding = "shift_jis";
  await expect(draft.preview(call)).rejects.toMatchObject({ message: "This is not Shift_JIS text." });
  draft.encoding = "windows-1251";
  const previewing = draft.preview(call);
  draft.encoding = "koi8-r";
  await previewing;
  await draft.apply(call);

  const sent = call.mock.calls.map(([, { encoding }]) => encoding);
  expect(sent).toEqual([null, "shift_jis", "windows-1251", "koi8-r", "koi8-r"]);
});
