import { expect, test, vi } from "vitest";
import { refusal } from "../backend";
import { Work } from "./work.svelte";

test("a second click while the first is running does nothing", async () => {
  const work = new Work();
  const create = vi.fn(() => Promise.resolve());
  await Promise.all([work.run(create), work.run(create)]);
  expect(create).toHaveBeenCalledOnce();
  expect(work.busy).toBe(false);
});

test("an error stays until the next try, and a closed file dialog is no error", async () => {
  const work = new Work();
  await work.run(() => Promise.reject(refusal("Taken.", "Choose another.", "name_taken")));
  expect(work.error?.code).toBe("name_taken");
  await work.run(() => Promise.reject(refusal("Cancelled.", "", "cancelled")));
  expect(work.error).toBeNull();
});

test("a fault in the window itself is shown, not swallowed", async () => {
  const work = new Work();
  await work.run(() => Promise.reject(new TypeError("no such thing")));
  expect(work.error).toMatchObject({ code: "internal", message: expect.stringContaining("no such thing") });
});
