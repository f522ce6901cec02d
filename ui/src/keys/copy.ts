// Which part of a key is copied, the same in the list and in quick copy.
import type { Call } from "../backend";
import type { Delivered, KeyView } from "../bindings";

/** A token's secret, or a pair's private key. */
export function copyPrivate(call: Call, { id }: Pick<KeyView, "id">): Promise<Delivered> {
  return call("get_secret", { key: id, to: "clipboard" });
}

/** An SSH key as its one line, and any other as PEM. */
export function copyPublic(call: Call, { id, ssh }: Pick<KeyView, "id"> & { ssh?: boolean }): Promise<Delivered> {
  return call("export_key", { key: id, format: ssh ? "openssh" : "public-pem", to: "clipboard" });
}

export function copyMain(call: Call, key: KeyView): Promise<Delivered> {
  return (key.kind === "token" ? copyPrivate : copyPublic)(call, key);
}
