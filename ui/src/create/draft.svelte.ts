// A new key while its form is being filled in, and the command that makes it.
import type { Call } from "../backend";
import type { AccountId, Field, KeyView, NewKey, PairSpec, SecretField, Values } from "../bindings";
import { noLabels, valuesFor } from "../forms/values";

export type Kind = "provider" | "local" | "pair" | "existing";

export const PAIRS = {
  "RSA 2048": { algorithm: "rsa", bits: 2048 },
  "RSA 3072": { algorithm: "rsa", bits: 3072 },
  "RSA 4096": { algorithm: "rsa", bits: 4096 },
  Ed25519: { algorithm: "ed25519", bits: null },
} satisfies Record<string, PairSpec>;

export class NewKeyDraft {
  kind = $state<Kind | null>(null);
  name = $state("");
  labels = $state(noLabels());
  account = $state<AccountId>("");
  keep = $state(true);
  allowLockout = $state(false);
  pair = $state<keyof typeof PAIRS>("RSA 2048");
  fields = $state<SecretField[]>([{ name: "secret", value: "" }]);
  /** What was typed for each issuer, kept apart so that one provider's role never goes to another. */
  values = $state<Record<string, Values>>({ "": {} });

  /** The account that issues the token; `null` for the local issuer. */
  get issuer(): AccountId | null {
    return this.kind === "provider" ? this.account : null;
  }

  chooseAccount(account: AccountId): void {
    this.values[account] ??= {};
    this.account = account;
  }

  async create(call: Call, form: Field[]): Promise<KeyView | NewKey> {
    const { name } = this;
    const labels = { ...this.labels, expires: this.labels.expires || null };
    if (this.kind === "pair") return call("generate_pair", { name, spec: PAIRS[this.pair], labels });
    if (this.kind === "existing") {
      const fields = this.fields.filter((field, index) => index === 0 || field.name || field.value);
      return call("add_token", { name, fields, labels });
    }
    // A label typed under another kind must not turn into a real role or expiry at a provider.
    if (form.some(({ meaning }) => meaning === "roles")) labels.roles = [];
    if (form.some(({ meaning }) => meaning === "expiry")) labels.expires = null;
    const values = valuesFor(form, this.values[this.issuer ?? ""] ?? {});
    return call("create_token", {
      name,
      account: this.issuer,
      values,
      labels,
      show_once: !this.keep,
      allow_lockout: this.allowLockout,
    });
  }
}
