//! The ways a key file fails, each worded once.

use std::fmt::Display;

use crate::{Error, ErrorKind};

pub fn damaged() -> Error {
    Error::new(
        ErrorKind::Unreadable,
        "This key is damaged: its contents are not a valid key.",
        "Copy it again from where it came from, with nothing added or changed.",
    )
}

pub fn truncated() -> Error {
    Error::new(
        ErrorKind::Truncated,
        "This key is cut off: part of it is missing.",
        "Copy the whole key again, from its first line to its last.",
    )
}

pub fn no_key() -> Error {
    Error::new(
        ErrorKind::Unreadable,
        "No key was found in this text or file.",
        "A key file is PEM (with a BEGIN line), DER, OpenSSH or JWK. Check that it is the right file.",
    )
}

pub fn passphrase_needed() -> Error {
    Error::new(
        ErrorKind::PassphraseNeeded,
        "This key is protected by a passphrase.",
        "Give its passphrase to open it.",
    )
}

pub fn wrong_passphrase() -> Error {
    Error::new(
        ErrorKind::WrongPassphrase,
        "The passphrase is wrong for this key.",
        "Try again with the passphrase that the key file was saved with.",
    )
}

pub fn unsupported_algorithm(name: impl Display) -> Error {
    Error::new(
        ErrorKind::Unsupported,
        format!("This key uses {name}, which is not supported."),
        "Use an RSA, Ed25519 or ECDSA (P-256, P-384, P-521, secp256k1) key.",
    )
}

pub fn unsupported_cipher(name: impl Display) -> Error {
    Error::new(
        ErrorKind::Unsupported,
        format!("This key is encrypted with {name}, which is not supported."),
        "Encrypt it again with AES: openssl pkey -aes256 -in OLD -out NEW",
    )
}

pub fn too_much_work(asked: impl Display, limit: impl Display) -> Error {
    Error::new(
        ErrorKind::TooLarge,
        format!("Opening this key asks for {asked}, and the limit is {limit}."),
        "If you trust the file, save it again with ordinary settings, using openssl pkey or ssh-keygen -p.",
    )
}

pub fn cannot_write(key: impl Display, form: &str) -> Error {
    Error::new(
        ErrorKind::Unsupported,
        format!("This {key} key cannot be written as {form}."),
        "Export it as PEM (PKCS#8), which holds every kind of key.",
    )
}

pub fn no_randomness() -> Error {
    Error::new(
        ErrorKind::Unreadable,
        "The system's random number source failed.",
        "Try again.",
    )
}

/// A name taken from the file, made safe to show.
pub fn printable(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_ascii_graphic() || *c == ' ')
        .take(64)
        .collect()
}
