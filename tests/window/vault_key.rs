//! Reads the vault key out of the key-file slot, by the documented format, so that a test knows what to look for.

use chacha20poly1305::{
    XChaCha20Poly1305,
    aead::{Aead, KeyInit, Payload},
};
use hkdf::Hkdf;
use keywright_tests::window::Desktop;
use sha2::Sha256;

use crate::steps::{KEY_FILE, VAULT};

pub fn of(desktop: &Desktop) -> Vec<u8> {
    let vault = rusqlite::Connection::open(desktop.path(VAULT).join("vault.db")).unwrap();
    let query = "SELECT derivation ->> 'salt', wrapped_key, (SELECT value FROM meta WHERE name = 'vault_id')
                 FROM slots WHERE kind = 'key_file'";
    let (salt, envelope, id): (String, Vec<u8>, String) = vault.query_row(query, [], |row| row.try_into()).unwrap();

    let mut wrapping_key = [0; 32];
    let hkdf = Hkdf::<Sha256>::new(Some(&hex::decode(salt).unwrap()), &KEY_FILE);
    hkdf.expand(b"keywright slot", &mut wrapping_key).unwrap();
    let with_length = |part: &str| [&(part.len() as u64).to_be_bytes(), part.as_bytes()].concat();
    let aad = ["\x01", &id, "slot", "key_file", ""].map(with_length).concat();
    let (nonce, msg) = envelope[5..].split_first_chunk::<24>().unwrap();
    XChaCha20Poly1305::new(&wrapping_key.into()).decrypt(nonce.into(), Payload { msg, aad: &aad }).unwrap()
}
