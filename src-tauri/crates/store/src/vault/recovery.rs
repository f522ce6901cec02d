//! The vault's own copy of its recovery key. It is sealed in the header, where it changes together with the slots and
//! outlasts any damage to the database.

use keywright_model::{Error, Result, Secret};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::{
    envelope::{Address, Sealer},
    errors::damaged,
    header::Header,
    slots::{NewSlot, Opener},
};

const PURPOSE: &str = "recovery";

#[derive(Clone)]
pub struct Recovery {
    /// An `age` identity.
    pub key: Secret,
    /// Those that it replaced, newest first. They open older backups, and not the vault.
    pub earlier_keys: Vec<Secret>,
    /// The user has said that the kit is in a safe place.
    pub is_confirmed: bool,
    /// The kit as an `age` file that the vault's passphrase opens. `None` until that passphrase has been at hand.
    pub wrapped: Option<Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    key: &'a str,
    #[serde(borrow)]
    earlier_keys: Vec<&'a str>,
    confirmed: bool,
    wrapped: Option<String>,
}

impl Header {
    pub(super) fn open_recovery(&self, sealer: &Sealer) -> Result<Option<Recovery>> {
        let Some(envelope) = &self.recovery else {
            return Ok(None);
        };
        let unopenable = || damaged("its copy of the recovery key does not open");
        let envelope = hex::decode(envelope).map_err(|_| unopenable())?;
        let plaintext = sealer
            .open(Address::of_vault(PURPOSE), &envelope)
            .ok_or_else(unopenable)?;
        let stored: Stored = serde_json::from_slice(&plaintext).map_err(|_| unopenable())?;
        Ok(Some(Recovery {
            key: stored.key.into(),
            earlier_keys: stored.earlier_keys.into_iter().map(Secret::from).collect(),
            is_confirmed: stored.confirmed,
            wrapped: stored.wrapped.map(hex::decode).transpose().map_err(|_| unopenable())?,
        }))
    }

    /// Also makes the key's slot.
    pub(super) fn seal_recovery(&mut self, recovery: &Recovery, sealer: &Sealer) -> Result<()> {
        let stored = Stored {
            key: recovery.key.expose(),
            earlier_keys: recovery.earlier_keys.iter().map(Secret::expose).collect(),
            confirmed: recovery.is_confirmed,
            wrapped: recovery.wrapped.as_ref().map(hex::encode),
        };
        let plaintext = Zeroizing::new(serde_json::to_vec(&stored).map_err(Error::internal)?);
        self.recovery = Some(hex::encode(sealer.seal(Address::of_vault(PURPOSE), &plaintext)?));
        self.set_slot(&NewSlot::for_opener(&Opener::recovery_key(&recovery.key))?, sealer)
    }
}
