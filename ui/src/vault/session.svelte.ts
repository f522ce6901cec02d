// Whether there is a vault and whether it is open.
import { Requests } from "../approval/requests.svelte";
import { asCommandError, call, connect, listen } from "../backend";
import type { CommandError, RepairReport, VaultStatus } from "../bindings";

export class Session {
  readonly requests = new Requests();
  status = $state.raw<VaultStatus>();
  /** False until the keyring has had its turn, so that the lock screen never flashes by. */
  started = $state(false);
  /** Why the vault did not open by itself. */
  problem = $state.raw<CommandError | null>(null);
  /** Why a new vault has no keyring slot, though first run promised one. */
  keyringSurprise: CommandError | null = null;
  /** Where the vault that a restore replaced now is. */
  setAside: string | null = null;
  /** What a repair from the lock screen did. */
  repaired: RepairReport | null = null;
  /** The passphrase that has just opened the vault, kept only until a new recovery kit has been offered. */
  typed: string | null = null;
  #asked = 0;
  #isOpening = false;

  async start(): Promise<void> {
    listen((event) => {
      // The command line has unlocked the vault. While it is open, the workspace follows the changes.
      if (event.type === "changed" && this.status?.state !== "open" && !this.#isOpening) void this.refresh();
      if (event.type !== "locked") return;
      // The screen is cleared at once, without waiting for the backend to confirm it.
      if (this.status) this.status = { ...this.status, state: "locked", needs_passphrase: true, held: [] };
      void this.refresh();
    });
    void connect().then(() => this.requests.follow());
    await this.refresh();
    // The shell has had its turn at the keyring already. Asking again would make a locked one prompt twice.
    this.problem ??= this.status?.state === "locked" ? (this.status.problem ?? this.status.keyring_problem) : null;
    if (!this.problem) await this.#tryKeyring();
    this.started = true;
  }

  /** Opens the vault through the keyring, where that is allowed. */
  async open(): Promise<void> {
    this.problem = null;
    await this.refresh();
    await this.#tryKeyring();
  }

  /**
   * Runs a command that opens the vault with a passphrase. The backend's event can arrive before its reply, and
   * must not take the form away while the command may still fail.
   */
  async openBy<T>(passphrase: string | null, command: (passphrase: string | null) => Promise<T>): Promise<T> {
    this.typed = passphrase;
    this.#isOpening = true;
    try {
      return await command(passphrase);
    } catch (thrown) {
      this.typed = null;
      throw thrown;
    } finally {
      this.#isOpening = false;
    }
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
