// An import from its source to its preview, with whatever the file turns out to need on the way.
import { asCommandError, type Call } from "../backend";
import type { Columns, ImportReport, Source } from "../bindings";
import { counted } from "../components/wording";

export const NO_COLUMNS: Columns = {
  name: null,
  secret: null,
  username: null,
  url: null,
  note: null,
  tags: null,
  roles: null,
  expires: null,
};

/** "3 keys", or "3 keys and 1 account". */
export function arrivals({ new_keys, new_accounts }: Pick<ImportReport, "new_keys" | "new_accounts">): string {
  return counted(new_keys, "key") + (new_accounts ? ` and ${counted(new_accounts, "account")}` : "");
}

export class ImportDraft {
  report = $state.raw<ImportReport | null>(null);
  needsPassphrase = $state(false);
  passphrase = $state("");
  /** The file is not UTF-8, so the user says what it is. */
  needsEncoding = $state(false);
  encoding = $state("");
  name = $state("");
  /** The user's own mapping of a sheet's columns. Until there is one, the backend guesses. */
  columns = $state.raw<Columns | null>(null);
  /** The sheet's header row. It outlasts a failed preview, so that a wrong mapping can be put right. */
  headers = $state.raw<string[]>([]);
  #source: Source = "offered";

  start(call: Call, source: Source): Promise<void> {
    this.reset();
    this.#source = source;
    return this.preview(call);
  }

  reset(): void {
    [this.report, this.columns, this.headers] = [null, null, []];
    [this.needsPassphrase, this.passphrase, this.name] = [false, "", ""];
    [this.needsEncoding, this.encoding] = [false, ""];
  }

  async preview(call: Call): Promise<void> {
    const { columns, encoding } = this;
    const isOutdated = () => columns !== this.columns || encoding !== this.encoding;
    try {
      this.report = await this.#send(call, false);
      this.headers = this.report.headers;
      this.needsPassphrase = false;
    } catch (thrown) {
      this.report = null;
      if (isOutdated()) return this.preview(call);
      const { code, fields } = asCommandError(thrown);
      if (code === "passphrase_needed" && !this.needsPassphrase) this.needsPassphrase = true;
      else if (fields.some(({ field }) => field === "encoding") && !this.needsEncoding) this.needsEncoding = true;
      else throw thrown;
    }
    // What is imported must be what was previewed, even if the mapping or the encoding changed meanwhile.
    if (isOutdated()) await this.preview(call);
  }

  map(change: Partial<Columns>): void {
    this.columns = { ...(this.columns ?? this.report?.columns ?? NO_COLUMNS), ...change };
  }

  apply(call: Call): Promise<ImportReport> {
    return this.#send(call, true);
  }

  #send(call: Call, apply: boolean): Promise<ImportReport> {
    const source = this.#source;
    // The file is asked for once. From then on it is the one that was picked.
    if (source === "dialog") this.#source = "offered";
    return call("import", {
      source,
      passphrase: this.passphrase || null,
      name: this.name.trim() || null,
      columns: this.columns,
      encoding: this.encoding || null,
      apply,
    });
  }
}
