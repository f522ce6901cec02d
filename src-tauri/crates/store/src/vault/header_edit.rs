//! Changing what opens an open vault. Each change is one replacement of the header.

use keywright_model::{Error, ErrorCode, Result};

use super::{
    Vault,
    envelope::Sealer,
    errors::superseded,
    header::Header,
    recovery::Recovery,
    slots::{NewSlot, SlotKind},
};

/// The header of an open vault, while no other program can change it.
pub struct HeaderEdit<'a> {
    header: &'a mut Header,
    sealer: &'a Sealer,
}

impl Vault {
    pub fn header(&self) -> Result<Header> {
        Header::read(&self.directory)
    }

    pub fn recovery(&self) -> Result<Option<Recovery>> {
        let current = self.current();
        let header = self.header()?;
        if header.generation != current.sealer.generation {
            return Err(superseded());
        }
        header.open_recovery(&current.sealer)
    }

    pub fn edit_header<T>(&self, change: impl FnOnce(&mut HeaderEdit) -> Result<T>) -> Result<T> {
        self.require_migrated()?;
        let current = self.current();
        Header::update(&self.directory, |header| {
            if header.database != current.number {
                return Err(superseded());
            }
            change(&mut HeaderEdit {
                header,
                sealer: &current.sealer,
            })
        })
    }
}

impl HeaderEdit<'_> {
    pub fn set_slot(&mut self, slot: &NewSlot) -> Result<()> {
        self.header.set_slot(slot, self.sealer)
    }

    pub fn remove_keyring_slot(&mut self) {
        self.header.slots.retain(|slot| slot.kind != SlotKind::Keyring);
    }

    pub fn recovery(&self) -> Result<Option<Recovery>> {
        self.header.open_recovery(self.sealer)
    }

    pub fn set_recovery(&mut self, recovery: &Recovery) -> Result<()> {
        self.header.seal_recovery(recovery, self.sealer)
    }

    /// Notes that the passphrase of this header's slot has been given.
    pub fn note_proven(&mut self, opened: &Header) {
        if self.header.passphrase_digest() == opened.passphrase_digest() {
            self.header.proven_passphrase = opened.passphrase_digest();
        }
    }

    pub fn release_window(&mut self) {
        self.header.window_locked = false;
    }

    /// For a change that was prepared from an earlier reading, since a slow hash must not run under the lock.
    pub fn require_ways_in_as(&self, earlier: &Header) -> Result<()> {
        require_same_ways_in(self.header, earlier)
    }

    pub fn require_passphrase_as(&self, earlier: &Header) -> Result<()> {
        if self.header.passphrase_digest() == earlier.passphrase_digest() {
            Ok(())
        } else {
            Err(changed_meanwhile())
        }
    }
}

pub(super) fn require_same_ways_in(header: &Header, earlier: &Header) -> Result<()> {
    if header.slots == earlier.slots {
        Ok(())
    } else {
        Err(changed_meanwhile())
    }
}

fn changed_meanwhile() -> Error {
    Error::new(
        ErrorCode::Conflict,
        "What opens the vault changed meanwhile.",
        "Try again.",
    )
}
