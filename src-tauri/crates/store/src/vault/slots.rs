//! Slots: the vault key, wrapped once for each thing that may open the vault.

use std::path::Path;

use argon2::{Algorithm, Argon2, Params, Version};
use hkdf::Hkdf;
use keywright_files as files;
use keywright_model::{Error, ErrorCode, MAX_SECRET_BYTES, Result, Secret, random};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use ts_rs::TS;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::{
    envelope::{Address, KeyBytes, Sealer, key_from},
    errors::{damaged, wrong_item},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum SlotKind {
    KeyFile,
    Keyring,
    Passphrase,
    Recovery,
}

impl SlotKind {
    fn name(self) -> &'static str {
        match self {
            Self::Keyring => "keyring",
            Self::Passphrase => "passphrase",
            Self::KeyFile => "key_file",
            Self::Recovery => "recovery",
        }
    }
}

const MEMORY_KIB: u32 = 64 * 1024;
const PASSES: u32 = 3;
const LANES: u32 = 4;

/// What the user has that opens a slot.
pub struct Opener {
    pub kind: SlotKind,
    material: Zeroizing<Vec<u8>>,
}

impl Opener {
    pub fn passphrase(passphrase: &Secret) -> Self {
        let composed: String = passphrase.expose().nfc().collect();
        Self {
            kind: SlotKind::Passphrase,
            material: Zeroizing::new(composed.into_bytes()),
        }
    }

    pub fn key_file(path: &Path) -> Result<Self> {
        Self::key_file_bytes(files::read(path, MAX_SECRET_BYTES)?)
    }

    pub fn key_file_bytes(material: Zeroizing<Vec<u8>>) -> Result<Self> {
        if material.len() < 32 {
            let message = format!("The key file has {} bytes, and needs at least 32.", material.len());
            return Err(Error::invalid(message, "Make one with: head -c 32 /dev/urandom > FILE"));
        }
        Ok(Self {
            kind: SlotKind::KeyFile,
            material,
        })
    }

    /// `key` is an `age` identity, as that writes it.
    pub fn recovery_key(key: &Secret) -> Self {
        Self {
            kind: SlotKind::Recovery,
            material: Zeroizing::new(key.expose().into()),
        }
    }

    /// Anything but a key of our own making is refused, since a short item would make a weak slot.
    pub fn keyring_item(item: &Secret) -> Result<Self> {
        let bytes = hex::decode(item.expose())
            .ok()
            .filter(|bytes| bytes.len() == 32)
            .ok_or_else(wrong_item)?;
        Ok(Self {
            kind: SlotKind::Keyring,
            material: Zeroizing::new(bytes),
        })
    }

    fn refusal(&self) -> Error {
        match self.kind {
            SlotKind::Keyring => wrong_item(),
            SlotKind::Passphrase => Error::new(
                ErrorCode::WrongPassphrase,
                "That passphrase does not open this vault.",
                "Check Caps Lock and the keyboard layout, and try again.",
            ),
            SlotKind::Recovery => Error::new(
                ErrorCode::WrongPassphrase,
                "That recovery key does not open this vault.",
                "Check that the kit is this vault's newest: a re-key replaces the recovery key.",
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
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kdf", rename_all = "kebab-case")]
pub(super) enum Derivation {
    Argon2id {
        salt: String,
        memory_kib: u32,
        passes: u32,
        lanes: u32,
    },
    HkdfSha256 {
        salt: String,
    },
}

impl Derivation {
    fn fresh(kind: SlotKind) -> Result<Self> {
        let salt = hex::encode(random::<16>()?);
        Ok(match kind {
            SlotKind::Passphrase => Self::Argon2id {
                salt,
                memory_kib: MEMORY_KIB,
                passes: PASSES,
                lanes: LANES,
            },
            SlotKind::Keyring | SlotKind::KeyFile | SlotKind::Recovery => Self::HkdfSha256 { salt },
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
                let argon2 = Argon2::new(
                    Algorithm::Argon2id,
                    Version::V0x13,
                    Params::new(*memory, *passes, *lanes, None).ok()?,
                );
                argon2
                    .hash_password_into(material, &hex::decode(salt).ok()?, &mut **key)
                    .ok()?;
            }
            Self::Argon2id { .. } => return None,
        }
        Some(key)
    }
}

/// A slot whose wrapping key is derived already, so that the slow hash runs outside any lock.
pub struct NewSlot {
    pub kind: SlotKind,
    derivation: Derivation,
    wrapping_key: KeyBytes,
}

impl NewSlot {
    pub fn for_opener(opener: &Opener) -> Result<Self> {
        let derivation = Derivation::fresh(opener.kind)?;
        let wrapping_key = derivation
            .derive(&opener.material)
            .ok_or_else(|| Error::internal("key derivation failed"))?;
        Ok(Self {
            kind: opener.kind,
            derivation,
            wrapping_key,
        })
    }

    pub(super) fn wrap(&self, vault: &Sealer) -> Result<Slot> {
        let key = self.wrapping_key.clone();
        let wrapper = Sealer {
            vault_id: vault.vault_id.clone(),
            generation: vault.generation,
            key,
        };
        let wrapped = wrapper.seal(Address::of(self.kind.name(), "slot"), &**vault.key)?;
        Ok(Slot {
            kind: self.kind,
            derivation: self.derivation.clone(),
            wrapped_key: hex::encode(wrapped),
        })
    }
}

/// A slot as the header has it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Slot {
    pub kind: SlotKind,
    pub derivation: Derivation,
    /// An envelope, in hex.
    pub wrapped_key: String,
}

impl Slot {
    pub fn digest(&self) -> String {
        hex::encode(Sha256::digest(serde_json::to_vec(self).unwrap_or_default()))
    }

    pub fn unwrap_vault_key(&self, opener: &Opener, vault_id: &str, generation: u32) -> Result<Sealer> {
        let impossible = || damaged("a key slot has impossible parameters");
        let key = self.derivation.derive(&opener.material).ok_or_else(impossible)?;
        let wrapped = hex::decode(&self.wrapped_key).map_err(|_| impossible())?;
        let wrapper = Sealer {
            vault_id: vault_id.to_owned(),
            generation,
            key,
        };
        let opened = wrapper.open(Address::of(self.kind.name(), "slot"), &wrapped);
        Ok(Sealer {
            key: opened.and_then(|key| key_from(&key)).ok_or_else(|| opener.refusal())?,
            ..wrapper
        })
    }
}

pub(super) fn no_such_slot(kind: SlotKind) -> Error {
    let (code, what) = match kind {
        SlotKind::Keyring => (ErrorCode::PassphraseNeeded, "key in the system keyring"),
        SlotKind::Passphrase => (ErrorCode::WrongPassphrase, "passphrase"),
        SlotKind::KeyFile => (ErrorCode::WrongKeyFile, "key file"),
        SlotKind::Recovery => (ErrorCode::WrongPassphrase, "recovery key"),
    };
    Error::new(
        code,
        format!("This vault has no {what}."),
        "Open it with what it was made with.",
    )
}
