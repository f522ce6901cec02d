import { afterEach, expect, test, vi } from "vitest";
import { asTyped, counted, dayAfter, listed, localDay, relative } from "./wording";

afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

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

test("on an evening in Los Angeles, days are those of the calendar there", () => {
  vi.stubEnv("TZ", "America/Los_Angeles");
  vi.setSystemTime("2027-01-02T02:00:00Z");
  expect(dayAfter(30)).toBe("2027-01-31");
  expect(localDay("2027-02-01T07:59:59Z")).toBe("2027-01-31");
  expect(relative("2027-02-01T07:59:59Z", Date.parse("2027-01-30T16:00:00Z"))).toBe("in 1 day");
});

test("a date field shows a day alone only where typing that day means the same moment", () => {
  vi.stubEnv("TZ", "America/Los_Angeles");
  const [start, end] = ["2027-01-31T08:00:00Z", "2027-02-01T07:59:59Z"];
  expect([asTyped(end, true), asTyped(start, true)]).toEqual(["2027-01-31", "2027-01-31 00:00"]);
  expect([asTyped(start, false), asTyped(end, false)]).toEqual(["2027-01-31", "2027-01-31 23:59"]);
});

test("counts and lists read as English", () => {
  expect([counted(1, "key"), counted(0, "key"), counted(100_000, "key")]).toEqual(["1 key", "0 keys", "100,000 keys"]);
  expect([listed(["a"]), listed(["a", "b", "c"])]).toEqual(["a", "a, b and c"]);
});
