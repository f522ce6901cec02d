// An account while it is being added or edited. It has to be saved before it can be tried.
import type { Call } from "../backend";
import type { AccountView, ProviderInfo, Values } from "../bindings";
import { credentialFields } from "./form";

export class AccountDraft {
  name = $state("");
  values = $state<Values>({});
  saved = $state.raw<AccountView>();
  readonly #editing: boolean;
  /** In whole seconds, as the vault keeps its dates. */
  readonly #begun = Math.floor(Date.now() / 1000) * 1000;

  constructor(existing?: AccountView) {
    this.#editing = existing !== undefined;
    this.saved = existing;
    this.name = existing?.name ?? "";
  }

  async save(call: Call, provider: ProviderInfo): Promise<AccountView> {
    const { name, values } = this;
    if (this.#editing && this.saved) {
      this.saved = await call("edit_account", { account: this.saved.id, name, values });
      // The credential is in the vault now. Sent again, it would be stored a second time.
      const stored = credentialFields(provider);
      this.values = Object.fromEntries(Object.entries(values).filter(([field]) => !stored.includes(field)));
    } else {
      if (this.saved) await this.#takeBack(call, provider, this.saved);
      this.saved = await call("add_account", { name, provider: provider.id, values });
    }
    return this.saved;
  }

  /** Undoes a first try that could not sign in, so that a mistyped credential does not stay among the keys. */
  async #takeBack(call: Call, provider: ProviderInfo, { id, credential }: AccountView): Promise<void> {
    await call("remove_account", { account: id });
    this.saved = undefined;
    if (!credential || provider.credential.type !== "token") return;
    const { created_at } = await call("show_key", { key: credential });
    if (Date.parse(created_at) >= this.#begun) await call("forget_keys", { keys: [credential] });
  }
}
