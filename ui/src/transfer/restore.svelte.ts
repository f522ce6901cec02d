// A restore, from choosing the backup to its preview.
import { asCommandError, refusalAt } from "../backend";
import type { Restore, RestoreReport, Source } from "../bindings";

export class RestoreDraft {
  method = $state<"passphrase" | "identity">("passphrase");
  secret = $state("");
  source = $state<Source>("dialog");
  report = $state.raw<RestoreReport>();

  async preview(send: (request: Restore) => Promise<RestoreReport>): Promise<void> {
    const isAutomatic = this.source === "backups";
    if (!this.secret && !isAutomatic) throw refusalAt(this.method, `Enter the backup’s ${this.method}.`);
    try {
      this.report = await send(this.#request(this.source, false));
    } catch (thrown) {
      if (isAutomatic) throw thrown;
      // A mistyped passphrase should not mean finding the file again.
      this.source = asCommandError(thrown).code === "wrong_passphrase" ? "offered" : "dialog";
      throw thrown;
    }
  }

  /** The request that restores the backup which was previewed. */
  application(): Restore {
    return this.#request(this.source === "backups" ? "backups" : "offered", true);
  }

  startOver(): void {
    this.report = undefined;
    this.source = "dialog";
  }

  #request(source: Source, apply: boolean): Restore {
    return { source, passphrase: null, identity: null, [this.method]: this.secret || null, apply };
  }
}
