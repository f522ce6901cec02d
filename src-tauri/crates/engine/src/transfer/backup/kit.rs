//! The recovery key, an `age` identity, and the kit that holds it for the user.

use std::path::Path;

use age::{secrecy::ExposeSecret, x25519::Identity};
use chrono::{DateTime, Utc};
use keywright_formats::dates::local_day;
use keywright_model::{Error, Result, Secret};
use keywright_store::vault::Recovery;
use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;

use super::cipher;

const PREFIX: &str = "AGE-SECRET-KEY-1";
const LENGTH: usize = 74;

/// With the passphrase that opens the vault, where that is at hand.
#[expect(
    deprecated,
    reason = "every installed copy of age opens X25519, and such a key is short enough to type"
)]
pub fn generate(earlier: Option<Recovery>, passphrase: Option<&Secret>) -> Result<Recovery> {
    let key = Secret::from(Identity::generate().to_string().expose_secret());
    let recovery = Recovery {
        key,
        earlier_keys: earlier.as_ref().map(all_keys).unwrap_or_default(),
        is_confirmed: false,
        wrapped: None,
    };
    wrap(recovery, passphrase)
}

/// Encrypts the keys with the vault's passphrase, to lie beside the backups. That is slow on purpose.
pub fn wrap(recovery: Recovery, passphrase: Option<&Secret>) -> Result<Recovery> {
    let lines = key_lines(&all_keys(&recovery));
    let wrapped = passphrase.map(|passphrase| cipher::wrap(lines.expose().as_bytes(), &composed(passphrase)));
    Ok(Recovery {
        wrapped: wrapped.transpose()?,
        ..recovery
    })
}

/// The keys in a file that [`wrap`] made.
pub(super) fn unwrap(file: &[u8], passphrase: &Secret) -> Result<Vec<Secret>> {
    Ok(keys_in(&cipher::unwrap(file, &composed(passphrase))?))
}

/// As the vault takes it, so that what opens one opens the other.
fn composed(passphrase: &Secret) -> Secret {
    passphrase.expose().nfc().collect::<String>().into()
}

/// The present one first.
pub(super) fn all_keys(recovery: &Recovery) -> Vec<Secret> {
    [&recovery.key]
        .into_iter()
        .chain(&recovery.earlier_keys)
        .cloned()
        .collect()
}

/// An identity file.
pub(super) fn key_lines(keys: &[Secret]) -> Secret {
    keys.iter()
        .map(|key| format!("{}\n", key.expose()))
        .collect::<String>()
        .into()
}

/// The keys in a whole kit, or the one that was typed from it, in either case and with any spaces.
pub fn keys_in(text: &Secret) -> Vec<Secret> {
    let compact = compact(text);
    let candidates = compact
        .match_indices(PREFIX)
        .filter_map(|(start, _)| compact.get(start..start + LENGTH));
    candidates
        .filter(|candidate| candidate.parse::<Identity>().is_ok())
        .map(Secret::from)
        .collect()
}

/// Whether the text is meant as a recovery key, and its checksum says that it is none.
pub fn is_mistyped(text: &Secret) -> bool {
    compact(text).contains(PREFIX) && keys_in(text).is_empty()
}

fn compact(text: &Secret) -> String {
    text.expose()
        .split_whitespace()
        .collect::<String>()
        .to_ascii_uppercase()
}

/// The public half. It is shown nowhere, since whoever has it can make up a backup that the vault takes for its own.
pub(super) fn recipient(key: &Secret) -> Result<String> {
    Ok(key
        .expose()
        .parse::<Identity>()
        .map_err(Error::internal)?
        .to_public()
        .to_string())
}

/// Eight hex digits that tell one recovery key from another.
pub(super) fn tag_of_recipient(recipient: &str) -> String {
    hex::encode(&Sha256::digest(recipient)[..4])
}

pub(super) fn tag(key: &Secret) -> Result<String> {
    Ok(tag_of_recipient(&recipient(key)?))
}

/// What the user saves or prints. It is an identity file, so the `age` program takes it as it is.
pub fn text(recovery: &Recovery, vault: &Path, backups: &Path, now: DateTime<Utc>) -> Secret {
    let one_line = |path: &Path| path.display().to_string().replace(char::is_control, " ");
    let mut text = format!(
        "# Keywright recovery kit, {}
#
# The key below opens your vault and its automatic backups, with no passphrase.
# Keep it away from this computer, and where nobody else can read it.
#
# Vault:   {}
# Backups: {}
#
# If you forget the passphrase, choose \"Use the recovery key\" on the lock
# screen, or give this key to `keywright passphrase` as the present one.
# If the vault is lost, choose \"Restore a backup\" on the first screen, or run
# `keywright restore BACKUPS --identity THIS-FILE`.

{}
",
        local_day(now),
        one_line(vault),
        one_line(backups),
        recovery.key.expose(),
    );
    if !recovery.earlier_keys.is_empty() {
        text.push_str("\n# Earlier keys, which open older backups:\n");
        text.push_str(key_lines(&recovery.earlier_keys).expose());
    }
    text.into()
}
