import { expect, test } from "vitest";
import { refusalAt } from "../backend";
import type { Field } from "../bindings";
import { FormErrors } from "./errors.svelte";
import { arrange, matching, splitEntries } from "./values";

test("an error at a field that is not on screen is shown for the whole form", () => {
  const error = refusalAt("region", "Region is required.");
  const errors = new FormErrors(() => error);
  const release = errors.claim("region");
  expect([errors.general, errors.at("region")?.message]).toEqual([null, "Region is required."]);
  release();
  expect(errors.general).toBe(error);
});

test("required fields come first, and one that warns when empty is never folded away", () => {
  const form = [
    { id: "note" },
    { id: "proxy", advanced: true },
    { id: "scopes", advanced: true, empty_warning: "All." },
    { id: "role", required: true },
  ] as Partial<Field>[] as Field[];
  const { plain, folded } = arrange(form);
  expect([plain.map(({ id }) => id), folded.map(({ id }) => id)]).toEqual([["role", "note", "scopes"], ["proxy"]]);
});

test("typing a role's whole name puts it before a wider role that contains it", () => {
  const choices = ["read-write", "admin", "read"].map((value) => ({ value, label: value, detail: null }));
  expect(matching(choices, "Read").map(({ value }) => value)).toEqual(["read", "read-write"]);
});

test("a path keeps its commas, and a list of addresses is split at them", () => {
  expect(splitEntries(" ~/a,b/.env \r\n\nCI", false)).toEqual(["~/a,b/.env", "CI"]);
  expect(splitEntries("10.0.0.1, ::1,\n10.0.0.0/8", true)).toEqual(["10.0.0.1", "::1", "10.0.0.0/8"]);
});
