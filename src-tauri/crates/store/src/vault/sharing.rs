//! How the open vault is shared with other programs: through the keyring, or only by asking.

use keywright_model::Result;
use rusqlite::Connection;

use super::{ASKS_FIRST, Address, Db, Header, USES_KEYRING, errors::from_sql, file};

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
        self.header_is_behind.set(true);
        if is_on {
            self.seal(address, b"")
        } else {
            self.erase(address)
        }
    }
}

/// A flag that is only present or absent would be lost with its page, and no repair could tell.
pub(super) fn copy_into_header(sql: &Connection, header: &mut Header) -> Result<()> {
    let flag = Address::of_vault(ASKS_FIRST);
    let query = "SELECT EXISTS (SELECT 1 FROM sealed WHERE record = ? AND purpose = ?)";
    header.needs_approval = sql
        .query_row(query, [flag.record, flag.purpose], |row| row.get(0))
        .map_err(from_sql)?;
    // A damaged page can read as an empty one.
    file::require_unaltered(sql)
}
