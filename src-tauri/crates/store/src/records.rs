//! Records of any kind by their ids, for a backup, which must get past those that are damaged.

use keywright_model::Result;

use crate::vault::Db;

#[derive(Clone, Copy)]
pub enum Table {
    Keys,
    Accounts,
    Placements,
    Operations,
    Rotations,
}

impl Table {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Keys => "keys",
            Self::Accounts => "accounts",
            Self::Placements => "placements",
            Self::Operations => "operations",
            Self::Rotations => "rotations",
        }
    }
}

impl Db<'_> {
    /// Oldest first.
    pub fn record_ids(&self, table: Table) -> Result<Vec<String>> {
        self.column(&format!("SELECT id FROM {} ORDER BY rowid", table.name()), [])
    }

    pub fn has_record(&self, table: Table, id: &str) -> Result<bool> {
        Ok(self.count(&format!("SELECT count(*) FROM {} WHERE id = ?", table.name()), [id])? > 0)
    }

    /// Counts no further than it must.
    pub fn has_more_records_than(&self, table: Table, limit: u32) -> Result<bool> {
        Ok(self
            .value::<u32>(&format!("SELECT 1 FROM {} LIMIT 1 OFFSET ?", table.name()), [limit])?
            .is_some())
    }

    pub fn count_records(&self, table: Table) -> Result<u32> {
        self.count(&format!("SELECT count(*) FROM {}", table.name()), [])
    }
}
