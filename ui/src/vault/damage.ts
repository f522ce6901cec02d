// Damage, as the screens that have a button for it tell of it.
import type { CommandError } from "../bindings";

/** The backend's advice is for a terminal. */
export function withAdvice<E extends CommandError | null | undefined>(error: E, hint: string): E {
  return error?.code === "vault_damaged" ? { ...error, hint } : error;
}

export const REPAIR = "A repair saves what still reads, and takes the rest from the newest backup.";
export const RESTORE = "“Restore a backup…” puts one into a new vault, and keeps the files of this one.";
