//! What a repair asks of a database that was put together from the rows that could still be read.

use std::collections::HashSet;

use keywright_model::{KeyId, Result};

use crate::vault::Db;

/// The tables whose rows index a sealed document, and that document's purpose.
const INDEXES: [(&str, &str); 4] = [
    ("accounts", "account"),
    ("placements", "placement"),
    ("operations", "operation"),
    ("rotations", "rotation"),
];

impl Db<'_> {
    /// The ids of the records that have a sealed value with this purpose, whether or not they have a row.
    pub fn records_sealed_as(&self, purpose: &str) -> Result<Vec<String>> {
        let query =
            "SELECT record FROM sealed WHERE purpose = ? AND record != 'leftovers' GROUP BY record ORDER BY min(rowid)";
        self.column(query, [purpose])
    }

    pub fn has_sealed(&self, key: &KeyId) -> Result<bool> {
        Ok(self.count("SELECT count(*) FROM sealed WHERE record = ?", [key.as_str()])? > 0)
    }

    /// In the order in which they were stored, which puts the main one first.
    pub fn sealed_fields(&self, key: &KeyId) -> Result<Vec<String>> {
        self.column(
            "SELECT field FROM sealed WHERE record = ? AND purpose = 'secret' ORDER BY rowid",
            [key.as_str()],
        )
    }

    pub fn last_name_in_history(&self, key: &KeyId) -> Result<Option<String>> {
        self.value(
            "SELECT name FROM history WHERE key = ? ORDER BY id DESC LIMIT 1",
            [key.as_str()],
        )
    }

    /// Returns their ids.
    pub fn remove_rows_without_documents(&self) -> Result<HashSet<String>> {
        let mut removed = HashSet::new();
        for (table, purpose) in INDEXES {
            let statement = format!(
                "DELETE FROM {table} WHERE id NOT IN (SELECT record FROM sealed WHERE purpose = ?) RETURNING id"
            );
            removed.extend(self.column::<String>(&statement, [purpose])?);
        }
        Ok(removed)
    }

    /// Removes the rows whose parent is missing, and then the sealed values whose row is.
    pub fn remove_what_refers_to_nothing(&self) -> Result<()> {
        let query = "SELECT child.name, link.\"from\", link.\"table\"
            FROM sqlite_schema AS child, pragma_foreign_key_list(child.name) AS link WHERE child.type = 'table'";
        let links = self.rows(query, [], |row| <(String, String, String)>::try_from(row))?;
        loop {
            let mut removed = 0;
            for (child, column, parent) in &links {
                let statement = format!(
                    "DELETE FROM \"{child}\" WHERE \"{column}\" IS NOT NULL AND \"{column}\" NOT IN (SELECT id FROM \"{parent}\")"
                );
                removed += self.execute(&statement, [])?;
            }
            if removed == 0 {
                break;
            }
        }
        self.execute("DELETE FROM uses WHERE line NOT IN (SELECT line FROM keys)", [])?;
        // An operation's replies stay: they may hold the only copy of a secret.
        for (table, purpose) in INDEXES {
            let statement = format!(
                "DELETE FROM sealed WHERE purpose = ? AND record != 'leftovers' AND record NOT IN (SELECT id FROM {table})"
            );
            self.execute(&statement, [purpose])?;
        }
        Ok(())
    }
}
