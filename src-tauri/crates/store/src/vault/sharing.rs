//! How the open vault is shared with other programs: through the keyring, or only by asking.

use keywright_model::Result;

use super::{ASKS_FIRST, Address, Db, USES_KEYRING};

impl Db<'_> {
    /// Whether an unlock puts the session into the keyring unasked.
    pub fn uses_keyring(&self) -> Result<bool> {
        Ok(self.open(Address::of_vault(USES_KEYRING))?.is_some() && !self.asks_first()?)
    }

    pub fn use_keyring(&self) -> Result<()> {
        self.seal(Address::of_vault(USES_KEYRING), b"")
    }

    pub fn asks_first(&self) -> Result<bool> {
        Ok(self.open(Address::of_vault(ASKS_FIRST))?.is_some())
    }

    pub fn set_asks_first(&self, is_on: bool) -> Result<()> {
        let address = Address::of_vault(ASKS_FIRST);
        if is_on { self.seal(address, b"") } else { self.erase(address) }
    }
}
