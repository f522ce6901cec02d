//! One sealed value: `version (1) ‖ key generation (4, big-endian) ‖ nonce (24) ‖ XChaCha20-Poly1305 ciphertext`.

use chacha20poly1305::{
    XChaCha20Poly1305, XNonce,
    aead::{Aead, KeyInit, Payload},
};
use hkdf::Hkdf;
use keywright_model::{Error, Result, random};
use sha2::Sha256;
use zeroize::Zeroizing;

const VERSION: u8 = 1;

/// On the heap, so that moving it leaves no copy behind.
pub type KeyBytes = Box<Zeroizing<[u8; 32]>>;

/// Where a value belongs. It is authenticated, so a value opens nowhere else.
#[derive(Clone, Copy, Debug)]
pub struct Address<'a> {
    pub record: &'a str,
    pub purpose: &'a str,
    pub field: &'a str,
}

impl<'a> Address<'a> {
    pub fn of(record: &'a str, purpose: &'a str) -> Self {
        Self {
            record,
            purpose,
            field: "",
        }
    }

    /// A value that belongs to the vault as a whole.
    pub fn of_vault(purpose: &'a str) -> Self {
        Self::of("vault", purpose)
    }
}

#[derive(Clone)]
pub struct Sealer {
    pub(crate) vault_id: String,
    pub(crate) generation: u32,
    pub(crate) key: KeyBytes,
}

pub fn random_key() -> Result<KeyBytes> {
    Ok(Box::new(Zeroizing::new(random()?)))
}

pub fn key_from(bytes: &[u8]) -> Option<KeyBytes> {
    Some(Box::new(Zeroizing::new(bytes.try_into().ok()?)))
}

impl Sealer {
    pub fn seal(&self, address: Address, plaintext: &[u8]) -> Result<Vec<u8>> {
        let nonce = random::<24>()?;
        let payload = Payload {
            msg: plaintext,
            aad: &self.associated_data(address),
        };
        let ciphertext = self
            .cipher()
            .encrypt(&XNonce::from(nonce), payload)
            .map_err(Error::internal)?;
        Ok([&[VERSION][..], &self.generation.to_be_bytes(), &nonce, &ciphertext].concat())
    }

    /// `None` for a wrong key, a wrong address and damage alike: the cipher can't tell them apart.
    pub fn open(&self, address: Address, envelope: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let (generation, rest) = envelope.strip_prefix(&[VERSION])?.split_first_chunk()?;
        let (nonce, ciphertext) = rest.split_first_chunk::<24>()?;
        if u32::from_be_bytes(*generation) != self.generation {
            return None;
        }
        let payload = Payload {
            msg: ciphertext,
            aad: &self.associated_data(address),
        };
        self.cipher()
            .decrypt(&XNonce::from(*nonce), payload)
            .ok()
            .map(Zeroizing::new)
    }

    /// SQLCipher's key. It is derived, so that no key serves two ciphers.
    pub(super) fn database_key(&self) -> Result<KeyBytes> {
        let mut key = Box::new(Zeroizing::new([0; 32]));
        Hkdf::<Sha256>::new(None, &**self.key)
            .expand(b"keywright database", &mut **key)
            .map_err(Error::internal)?;
        Ok(key)
    }

    fn cipher(&self) -> XChaCha20Poly1305 {
        XChaCha20Poly1305::new((&**self.key).into())
    }

    fn associated_data(&self, Address { record, purpose, field }: Address) -> Vec<u8> {
        let mut data = Vec::new();
        for part in [
            &[VERSION],
            self.vault_id.as_bytes(),
            purpose.as_bytes(),
            record.as_bytes(),
            field.as_bytes(),
        ] {
            data.extend((part.len() as u64).to_be_bytes());
            data.extend(part);
        }
        data
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOME: Address = Address {
        record: "ab",
        purpose: "secret",
        field: "c",
    };

    fn sealer(vault_id: &str, generation: u32) -> Sealer {
        Sealer {
            vault_id: vault_id.to_owned(),
            generation,
            key: key_from(&[7; 32]).unwrap(),
        }
    }

    #[test]
    fn value_opens_only_where_it_was_sealed() {
        let envelope = sealer("v", 1).seal(HOME, b"value").unwrap();
        assert_eq!(*sealer("v", 1).open(HOME, &envelope).unwrap(), b"value");
        assert!(sealer("w", 1).open(HOME, &envelope).is_none());
        assert!(sealer("v", 2).open(HOME, &envelope).is_none());
        for elsewhere in [
            Address { record: "xy", ..HOME },
            Address {
                purpose: "note",
                ..HOME
            },
            Address { field: "d", ..HOME },
            Address {
                record: "a",
                field: "bc",
                ..HOME
            },
        ] {
            assert!(sealer("v", 1).open(elsewhere, &envelope).is_none(), "{elsewhere:?}");
        }
    }

    #[test]
    fn no_changed_or_cut_envelope_opens() {
        let sealer = sealer("v", 1);
        let envelope = sealer.seal(HOME, b"value").unwrap();
        for position in 0..envelope.len() {
            let mut changed = envelope.clone();
            changed[position] ^= 1;
            assert!(sealer.open(HOME, &changed).is_none());
            assert!(sealer.open(HOME, &envelope[..position]).is_none());
        }
    }
}
