// Sends each part of an error to the field that it is about, and the rest to the form as a whole.
import { getContext, setContext } from "svelte";
import { SvelteSet } from "svelte/reactivity";
import type { CommandError, FieldError } from "../bindings";

export class FormErrors {
  readonly #error: () => CommandError | null;
  readonly #shown = new SvelteSet<string>();

  constructor(error: () => CommandError | null) {
    this.#error = error;
  }

  /** The error, unless every part of it stands at a field. */
  get general(): CommandError | null {
    const error = this.#error();
    const allAtFields = error?.fields.length && error.fields.every(({ field }) => this.#shown.has(field));
    return allAtFields ? null : error;
  }

  at(name: string): FieldError | undefined {
    return this.#error()?.fields.find(({ field }) => field === name);
  }

  /** Notes that a field is on screen, until the returned function is called. */
  claim(name: string): () => void {
    this.#shown.add(name);
    return () => this.#shown.delete(name);
  }
}

export const provideErrors = (errors: FormErrors) => setContext(FormErrors, errors);
export const useErrors = () => getContext<FormErrors | undefined>(FormErrors);
