import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Guard } from "./guard.svelte";

const [pointer, keyboard] = [{ detail: 1 }, { detail: 0 }];

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test("a click counts only once the prompt has stood still for a second", () => {
  const guard = new Guard();
  guard.startOver();
  vi.advanceTimersByTime(900);
  expect(guard.admits(pointer)).toBe(false);
  guard.startOver();
  vi.advanceTimersByTime(900);
  expect(guard.admits(pointer)).toBe(false);
  vi.advanceTimersByTime(100);
  expect(guard.admits(pointer)).toBe(true);
});

test("a key counts only after the number, and not for a prompt that has changed since", () => {
  const guard = new Guard();
  guard.startOver();
  vi.advanceTimersByTime(5000);
  guard.typed = "git push";
  expect(guard.admits(keyboard)).toBe(false);
  guard.typed = guard.number;
  expect(guard.admits(keyboard)).toBe(true);
  guard.startOver();
  vi.advanceTimersByTime(5000);
  expect(guard.admits(keyboard)).toBe(false);
});
