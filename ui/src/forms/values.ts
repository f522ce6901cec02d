// Reading and shaping what is typed into a form that a provider described.
import type { Choice, Field, Labels, Value, Values } from "../bindings";

export function splitEntries(text: string, commas: boolean): string[] {
  return text
    .split(commas ? /[,\n]/ : "\n")
    .map((entry) => entry.trim())
    .filter(Boolean);
}

export function asList(value: Value | null | undefined): string[] {
  if (Array.isArray(value)) return value;
  return value ? [String(value)] : [];
}

export function asText(value: Value | null | undefined): string {
  return asList(value).join(", ");
}

/** Only what the form has a field for. The backend refuses anything else. */
export function valuesFor(form: Field[], values: Values): Values {
  return Object.fromEntries(Object.entries(values).filter(([id]) => form.some((field) => field.id === id)));
}

/** Required fields come first. A field that warns when empty is never folded away. */
export function arrange(form: Field[]): { plain: Field[]; folded: Field[] } {
  const folded = form.filter((field) => field.advanced && !field.required && !field.empty_warning);
  const plain = form.filter((field) => !folded.includes(field));
  return { plain: [...plain.filter((field) => field.required), ...plain.filter((field) => !field.required)], folded };
}

/** The choices that have every word of `search`, with an exact match first. */
export function matching(choices: Choice[], search: string): Choice[] {
  const words = search.toLowerCase().split(/\s+/);
  const found = choices.filter(({ value, label, detail }) => {
    const text = `${label} ${value} ${detail ?? ""}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  return found.sort((one, other) => Number(isNamed(other, search)) - Number(isNamed(one, search)));
}

export function isNamed(choice: Choice, name: string): boolean {
  return [choice.value, choice.label].some((text) => text.toLowerCase() === name.trim().toLowerCase());
}

export function noLabels(): Labels {
  return { note: "", tags: [], uses: [], roles: [], expires: null };
}
