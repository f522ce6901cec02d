// Whether there is a vault and whether it is open.
import { asCommandError, call, connect, listen } from "../backend";
import type { CommandError, VaultStatus } from "../bindings";

export class Session {
  status = $state.raw<VaultStatus>();
  /** False until the keyring has had its turn, so that the lock screen never flashes by. */
  started = $state(false);
  /** Why the vault did not open by itself. */
  problem = $state.raw<CommandError | null>(null);
  /** Why a new vault has no keyring slot, though first run promised one. */
  keyringSurprise: CommandError | null = null;
  /** Where the vault that a restore replaced now is. */
  setAside: string | null = null;
  #asked = 0;

  async start(): Promise<void> {
    listen((event) => {
      // The command line has unlocked the vault. While it is open, the workspace follows the changes.
      if (event.type === "changed" && this.status?.state !== "open") void this.refresh();
      if (event.type !== "locked") return;
      // The screen is cleared at once, without waiting for the backend to confirm it.
      if (this.status) this.status = { ...this.status, state: "locked", needs_passphrase: true, held: [] };
      void this.refresh();
    });
    void connect();
    await this.refresh();
    // The shell has had its turn at the keyring already. Asking again would make a locked one prompt twice.
    this.problem ??= this.status?.state === "locked" ? this.status.keyring_problem : null;
    if (!this.problem) await this.#tryKeyring();
    this.started = true;
  }

  /** Opens the vault through the keyring, where that is allowed. */
  async open(): Promise<void> {
    this.problem = null;
    await this.refresh();
    await this.#tryKeyring();
  }

  async #tryKeyring(): Promise<void> {
    const { status } = this;
    if (status?.state !== "locked" || status.needs_passphrase || !status.slots.includes("keyring")) return;
    try {
      this.accept(await call("unlock", {}));
    } catch (thrown) {
      this.problem = asCommandError(thrown);
    }
  }

  async refresh(): Promise<void> {
    const asked = ++this.#asked;
    try {
      const status = await call("get_status", {});
      if (asked === this.#asked) this.status = status;
    } catch (thrown) {
      this.problem = asCommandError(thrown);
    }
  }

  /** Takes the status that a command returned. It is newer than any that is still on its way. */
  accept(status: VaultStatus): void {
    this.#asked += 1;
    this.status = status;
    this.problem = null;
  }
}
