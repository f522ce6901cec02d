import { expect, test } from "vitest";
import { counted, listed, relative } from "./wording";

test.each([
  ["2027-03-01T11:59:40Z", "just now"],
  ["2027-03-01T12:00:05Z", "just now"],
  ["2027-03-01T11:59:00Z", "1 minute ago"],
  ["2027-03-01T12:59:50Z", "in 1 hour"],
  ["2027-03-07T12:00:00Z", "in 6 days"],
  ["2027-05-30T12:00:00Z", "in 90 days"],
  ["2026-09-01T12:00:00Z", "6 months ago"],
  ["2030-03-01T12:00:00Z", "in 3 years"],
])("seen from noon on 1 March 2027, %s is %s", (date, words) => {
  expect(relative(date, Date.parse("2027-03-01T12:00:00Z"))).toBe(words);
});

test("counts and lists read as English", () => {
  expect([counted(1, "key"), counted(0, "key"), counted(100_000, "key")]).toEqual(["1 key", "0 keys", "100,000 keys"]);
  expect([listed(["a"]), listed(["a", "b", "c"])]).toEqual(["a", "a, b and c"]);
});
