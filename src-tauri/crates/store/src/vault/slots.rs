//! Slots: the vault key, wrapped once for each thing that may open the vault.

use crate::vault::errors::from_sql;
use std::path::Path;

use argon2::{Algorithm, Argon2, Params, Version};
use hkdf::Hkdf;
use keywright_files as files;
use keywright_model::{Error, ErrorCode, MAX_SECRET_BYTES, Result, Secret, random};
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use ts_rs::TS;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::{
    columns::{Json, plain},
    db,
    envelope::{Address, KeyBytes, Sealer, key_from},
    errors::{damaged, wrong_item},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum SlotKind {
    Keyring,
    Passphrase,
    KeyFile,
}

impl SlotKind {
    fn name(self) -> &'static str {
        match self {
            Self::Keyring => "keyring",
            Self::Passphrase => "passphrase",
            Self::KeyFile => "key_file",
        }
    }
}

const MEMORY_KIB: u32 = 64 * 1024;
const PASSES: u32 = 3;
const LANES: u32 = 4;
/// The digest of the passphrase slot as it was when its passphrase was last given. A slot that has been damaged or
/// replaced since no longer matches, and Lock then leaves the keyring alone.
const PROVEN_PASSPHRASE: &str = "proven_passphrase";

/// What the user has that opens a slot.
pub struct Opener {
    pub kind: SlotKind,
    material: Zeroizing<Vec<u8>>,
}

impl Opener {
    pub fn passphrase(passphrase: &Secret) -> Self {
        let composed: String = passphrase.expose().nfc().collect();
        Self { kind: SlotKind::Passphrase, material: Zeroizing::new(composed.into_bytes()) }
    }

    pub fn key_file(path: &Path) -> Result<Self> {
        Self::key_file_bytes(files::read(path, MAX_SECRET_BYTES)?)
    }

    pub fn key_file_bytes(material: Zeroizing<Vec<u8>>) -> Result<Self> {
        if material.len() < 32 {
            let message = format!("The key file has {} bytes, and needs at least 32.", material.len());
            return Err(Error::invalid(message, "Make one with: head -c 32 /dev/urandom > FILE"));
        }
        Ok(Self { kind: SlotKind::KeyFile, material })
    }

    /// Anything but a key of our own making is refused, since a short item would make a weak slot.
    pub fn keyring_item(item: &Secret) -> Result<Self> {
        let bytes = hex::decode(item.expose()).ok().filter(|bytes| bytes.len() == 32).ok_or_else(wrong_item)?;
        Ok(Self { kind: SlotKind::Keyring, material: Zeroizing::new(bytes) })
    }

    fn refusal(&self) -> Error {
        match self.kind {
            SlotKind::Keyring => wrong_item(),
            SlotKind::Passphrase => Error::new(
                ErrorCode::WrongPassphrase,
                "That passphrase does not open this vault.",
                "Check Caps Lock and the keyboard layout, and try again.",
            ),
            SlotKind::KeyFile => Error::new(
                ErrorCode::WrongKeyFile,
                "That key file does not open this vault.",
                "Check that it is the file made for this vault, and unchanged.",
            ),
        }
    }
}

/// How a slot's wrapping key comes from its opener. Salts are hex.
#[derive(Serialize, Deserialize)]
#[serde(tag = "kdf", rename_all = "kebab-case")]
enum Derivation {
    Argon2id { salt: String, memory_kib: u32, passes: u32, lanes: u32 },
    HkdfSha256 { salt: String },
}

impl Derivation {
    fn fresh(kind: SlotKind) -> Result<Self> {
        let salt = hex::encode(random::<16>()?);
        Ok(match kind {
            SlotKind::Passphrase => Self::Argon2id { salt, memory_kib: MEMORY_KIB, passes: PASSES, lanes: LANES },
            SlotKind::Keyring | SlotKind::KeyFile => Self::HkdfSha256 { salt },
        })
    }

    /// `None` when the parameters are not ones that we would write.
    fn derive(&self, material: &[u8]) -> Option<KeyBytes> {
        let mut key = Box::new(Zeroizing::new([0; 32]));
        match self {
            Self::HkdfSha256 { salt } => {
                let hkdf = Hkdf::<Sha256>::new(Some(&hex::decode(salt).ok()?), material);
                hkdf.expand(b"keywright slot", &mut **key).ok()?;
            }
            // Capped, so that a damaged or hostile file can't ask for hours or for all memory.
            Self::Argon2id {
                salt,
                memory_kib: memory @ MEMORY_KIB..=1_048_576,
                passes: passes @ PASSES..=16,
                lanes: lanes @ 1..=16,
            } => {
                let argon2 =
                    Argon2::new(Algorithm::Argon2id, Version::V0x13, Params::new(*memory, *passes, *lanes, None).ok()?);
                argon2.hash_password_into(material, &hex::decode(salt).ok()?, &mut **key).ok()?;
            }
            Self::Argon2id { .. } => return None,
        }
        Some(key)
    }
}

/// A slot whose wrapping key is derived already, so that the slow hash runs outside any transaction.
pub struct NewSlot {
    pub kind: SlotKind,
    derivation: Derivation,
    wrapping_key: KeyBytes,
}

impl NewSlot {
    pub fn for_opener(opener: &Opener) -> Result<Self> {
        let derivation = Derivation::fresh(opener.kind)?;
        let wrapping_key =
            derivation.derive(&opener.material).ok_or_else(|| Error::internal("key derivation failed"))?;
        Ok(Self { kind: opener.kind, derivation, wrapping_key })
    }

    pub fn save(&self, sql: &Connection, vault: &Sealer) -> Result<()> {
        let key = self.wrapping_key.clone();
        let wrapper = Sealer { vault_id: vault.vault_id.clone(), generation: vault.generation, key };
        let wrapped = wrapper.seal(Address::of(self.kind.name(), "slot"), &**vault.key)?;
        let row = params![self.kind.name(), Json(&self.derivation), wrapped];
        sql.execute("REPLACE INTO slots (kind, derivation, wrapped_key) VALUES (?, ?, ?)", row).map_err(from_sql)?;
        if self.kind == SlotKind::Passphrase {
            note_proven(sql, passphrase_digest(sql)?)?;
        }
        Ok(())
    }
}

pub fn remove(sql: &Connection, kind: SlotKind) -> Result<()> {
    sql.execute("DELETE FROM slots WHERE kind = ?", [kind.name()]).map_err(from_sql)?;
    Ok(())
}

/// Empty when there is no passphrase slot.
pub fn passphrase_digest(sql: &Connection) -> Result<String> {
    let query = "SELECT derivation || hex(wrapped_key) FROM slots WHERE kind = 'passphrase'";
    let slot: Option<String> = sql.query_row(query, [], |row| row.get(0)).optional().map_err(from_sql)?;
    Ok(slot.map(|slot| hex::encode(Sha256::digest(slot))).unwrap_or_default())
}

pub fn note_proven(sql: &Connection, digest: String) -> Result<()> {
    db::set_meta(sql, PROVEN_PASSPHRASE, digest)
}

pub fn passphrase_is_proven(sql: &Connection) -> Result<bool> {
    Ok(db::meta(sql, PROVEN_PASSPHRASE)? == Some(passphrase_digest(sql)?))
}

pub fn kinds(sql: &Connection) -> Result<Vec<SlotKind>> {
    sql.prepare("SELECT kind FROM slots ORDER BY kind")
        .map_err(from_sql)?
        .query_map([], |row| plain(row, 0))
        .map_err(from_sql)?
        .collect::<Result<_, _>>()
        .map_err(from_sql)
}

pub fn unwrap_vault_key(sql: &Connection, opener: &Opener) -> Result<Sealer> {
    // One statement, so that a re-key in another process can't come between the slot and its generation.
    let query = "SELECT derivation, wrapped_key, (SELECT value FROM meta WHERE name = 'vault_id'),
                        (SELECT value FROM meta WHERE name = 'generation') FROM slots WHERE kind = ?";
    let (Json(derivation), wrapped, vault_id, generation): (Json<Derivation>, Vec<u8>, String, u32) = sql
        .query_row(query, [opener.kind.name()], |row| row.try_into())
        .optional()
        .map_err(from_sql)?
        .ok_or_else(|| no_such_slot(opener.kind))?;
    let key = derivation.derive(&opener.material).ok_or_else(|| damaged("a key slot has impossible parameters"))?;
    let wrapper = Sealer { vault_id, generation, key };
    let opened = wrapper.open(Address::of(opener.kind.name(), "slot"), &wrapped);
    Ok(Sealer { key: opened.and_then(|key| key_from(&key)).ok_or_else(|| opener.refusal())?, ..wrapper })
}

fn no_such_slot(kind: SlotKind) -> Error {
    let (code, what) = match kind {
        SlotKind::Keyring => (ErrorCode::PassphraseNeeded, "key in the system keyring"),
        SlotKind::Passphrase => (ErrorCode::WrongPassphrase, "passphrase"),
        SlotKind::KeyFile => (ErrorCode::WrongKeyFile, "key file"),
    };
    Error::new(code, format!("This vault has no {what}."), "Open it with what it was made with.")
}
