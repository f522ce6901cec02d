//! A vault's files, past Keywright: read and opened as docs/formats.md says.

use std::{fs, path::PathBuf};

use chacha20poly1305::{
    XChaCha20Poly1305,
    aead::{Aead, KeyInit, Payload},
};
use hkdf::Hkdf;
use rusqlite::Connection;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::text;

/// The vault's folder.
pub struct VaultFiles(pub PathBuf);

pub struct VaultKey(pub Vec<u8>);

impl VaultFiles {
    pub fn header(&self) -> Value {
        let content = fs::read_to_string(self.0.join("vault.header")).unwrap();
        serde_json::from_str(content.lines().next().unwrap()).unwrap()
    }

    /// As someone would who knows the format and has no key: both copies, with a checksum that fits.
    pub fn edit_header(&self, edit: impl FnOnce(&mut Value)) {
        let mut header = self.header();
        edit(&mut header);
        let content = format!("{header}\n{}\n", hex::encode(Sha256::digest(header.to_string())));
        for name in ["vault.header", "vault.header.spare"] {
            fs::write(self.0.join(name), &content).unwrap();
        }
    }

    pub fn edit_slot(&self, kind: &str, edit: impl FnOnce(&mut Value)) {
        self.edit_header(|header| {
            edit(
                header["slots"]
                    .as_array_mut()
                    .unwrap()
                    .iter_mut()
                    .find(|slot| slot["kind"] == kind)
                    .unwrap(),
            );
        });
    }

    /// As a vault of version 0.1.0 arrives: nobody has shown that they know its passphrase.
    pub fn forget_that_the_passphrase_was_given(&self) {
        self.edit_header(|header| header["proven_passphrase"] = Value::Null);
    }

    /// Has every change of the header fail, as on a full disk.
    pub fn jam_header(&self) {
        let lock = self.0.join("header.lock");
        fs::remove_file(&lock).unwrap();
        fs::create_dir(lock).unwrap();
    }

    pub fn database_file(&self) -> PathBuf {
        self.0.join(format!("vault-{}.db", self.header()["database"]))
    }

    /// From the slot of a key file or of the keyring.
    pub fn vault_key(&self, kind: &str, material: &[u8]) -> VaultKey {
        let header = self.header();
        let slot = header["slots"]
            .as_array()
            .unwrap()
            .iter()
            .find(|slot| slot["kind"] == kind)
            .unwrap();
        let salt = hex::decode(text(&slot["derivation"]["salt"])).unwrap();
        let wrapping_key = derive(Some(&salt), material, "keywright slot");

        let with_length = |part: &str| [&(part.len() as u64).to_be_bytes(), part.as_bytes()].concat();
        let aad = ["\x01", text(&header["vault_id"]), "slot", kind, ""]
            .map(with_length)
            .concat();
        let envelope = hex::decode(text(&slot["wrapped_key"])).unwrap();
        let (nonce, msg) = envelope[5..].split_first_chunk::<24>().unwrap();
        let cipher = XChaCha20Poly1305::new(&wrapping_key.into());
        VaultKey(cipher.decrypt(nonce.into(), Payload { msg, aad: &aad }).unwrap())
    }

    pub fn database(&self, key: &VaultKey) -> Connection {
        let database = Connection::open(self.database_file()).unwrap();
        database
            .pragma_update(None, "key", format!("x'{}'", hex::encode(key.database_key())))
            .unwrap();
        database
    }

    pub fn opens_with(&self, key: &VaultKey) -> bool {
        self.database(key)
            .query_row("SELECT count(*) FROM keys", [], |_| Ok(()))
            .is_ok()
    }

    pub fn database_by_key_file(&self, key_file: &[u8]) -> Connection {
        self.database(&self.vault_key("key_file", key_file))
    }
}

impl VaultKey {
    pub fn database_key(&self) -> [u8; 32] {
        derive(None, &self.0, "keywright database")
    }
}

fn derive(salt: Option<&[u8]>, material: &[u8], info: &str) -> [u8; 32] {
    let mut key = [0; 32];
    Hkdf::<Sha256>::new(salt, material)
        .expand(info.as_bytes(), &mut key)
        .unwrap();
    key
}
