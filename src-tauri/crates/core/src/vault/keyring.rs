//! The system keyring, which holds one wrapping key for each vault.

use crate::{Error, ErrorCode, Result, Secret};

const SERVICE: &str = "Keywright";

pub trait Keyring: Send + Sync {
    /// `None` only when the keyring answered and has no such item.
    fn get(&self, vault_id: &str) -> Result<Option<Secret>>;

    /// Called only after `get` found nothing, so no item is ever overwritten.
    fn add(&self, vault_id: &str, value: &Secret) -> Result<()>;
}

pub struct SystemKeyring;

impl Keyring for SystemKeyring {
    fn get(&self, vault_id: &str) -> Result<Option<Secret>> {
        match keyring::Entry::new(SERVICE, vault_id).and_then(|item| item.get_password()) {
            Ok(value) => Ok(Some(value.into())),
            Err(keyring::Error::NoEntry) => Ok(None),
            Err(error) => Err(explain(&error)),
        }
    }

    fn add(&self, vault_id: &str, value: &Secret) -> Result<()> {
        keyring::Entry::new(SERVICE, vault_id)
            .and_then(|item| item.set_password(value.expose()))
            .map_err(|error| explain(&error))
    }
}

fn explain(error: &keyring::Error) -> Error {
    match error {
        keyring::Error::NoStorageAccess(_) => Error::new(
            ErrorCode::KeyringLocked,
            "The system keyring is locked.",
            "Unlock it, or use a passphrase instead.",
        ),
        keyring::Error::BadEncoding(_) | keyring::Error::BadDataFormat(..) | keyring::Error::Ambiguous(_) => {
            wrong_item()
        }
        _ => Error::new(
            ErrorCode::KeyringUnavailable,
            "No system keyring answers on this machine.",
            "Use a passphrase instead, or start a keyring such as GNOME Keyring or KWallet and restart Keywright.",
        ),
    }
}

pub(super) fn wrong_item() -> Error {
    Error::new(
        ErrorCode::KeyringItemWrong,
        "The system keyring holds a key that does not open this vault.",
        "Open the vault with your recovery passphrase.",
    )
}
