//! Whether a key works. That changes with the clock, so it is never stored.

use chrono::{DateTime, Utc};
use rusqlite::Row;
use serde::{Deserialize, Serialize};

use crate::commands::Status;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Life {
    /// The status with the dates left out.
    pub state: Status,
    pub valid_from: Option<DateTime<Utc>>,
    pub expires_at: Option<DateTime<Utc>>,
    pub revokes_at: Option<DateTime<Utc>>,
    /// A provider holds the key and tells of no expiry, so the date is the user's own and ends nothing.
    #[serde(skip)]
    pub expiry_is_reminder: bool,
}

impl Life {
    /// `expiry_is_reminder` for a row of `keys`.
    pub const IS_REMINDER: &str = "(keys.expires_at IS NOT NULL AND EXISTS (SELECT 1 FROM placements AS held
        WHERE held.key = keys.id AND held.expires_at IS NULL AND held.state IN ('active', 'pending')))";

    /// [`Life::status`] for SQL, with the time in `:now`. `is_reminder` is an SQL condition.
    pub fn status_in_sql(is_reminder: &str) -> String {
        format!(
            "CASE WHEN state NOT IN ('active', 'pending') THEN state WHEN revokes_at <= :now THEN 'revoked'
            WHEN expires_at <= :now AND NOT {is_reminder} THEN 'expired' WHEN valid_from > :now THEN 'pending' ELSE state END"
        )
    }

    pub fn new(state: Status) -> Self {
        Self { state, valid_from: None, expires_at: None, revokes_at: None, expiry_is_reminder: false }
    }

    /// Reads four columns in the order of the fields.
    pub fn from_columns(row: &Row, first: usize) -> rusqlite::Result<Self> {
        Ok(Self {
            state: row.get(first)?,
            valid_from: row.get(first + 1)?,
            expires_at: row.get(first + 2)?,
            revokes_at: row.get(first + 3)?,
            expiry_is_reminder: false,
        })
    }

    pub fn status(&self, now: DateTime<Utc>) -> Status {
        let passed = |date: Option<DateTime<Utc>>| date.is_some_and(|date| date <= now);
        match self.state {
            Status::Active | Status::Pending if passed(self.revokes_at) => Status::Revoked,
            Status::Active | Status::Pending if passed(self.expires_at) && !self.expiry_is_reminder => Status::Expired,
            Status::Active if self.valid_from.is_some_and(|date| date > now) => Status::Pending,
            state => state,
        }
    }
}

impl Status {
    /// Nothing is left to revoke, and nothing can bring it back.
    pub(crate) fn has_ended(self) -> bool {
        matches!(self, Self::Revoked | Self::Gone | Self::Retired)
    }
}

#[cfg(test)]
mod tests {
    use chrono::Duration;
    use rusqlite::{Connection, named_params};

    use super::*;

    #[test]
    fn sql_and_rust_agree_on_every_status() {
        let (sql, now) = (Connection::open_in_memory().unwrap(), Utc::now());
        let query = format!(
            "SELECT {} FROM (SELECT :state AS state, :from AS valid_from, :until AS expires_at, :grace AS revokes_at)",
            Life::status_in_sql(":reminder")
        );
        let dates = [None, Some(now - Duration::days(1)), Some(now), Some(now + Duration::days(1))];
        for state in [Status::Active, Status::Pending, Status::Disabled, Status::Gone] {
            for pick in 0..128 {
                let (valid_from, expires_at, revokes_at) = (dates[pick % 4], dates[pick / 4 % 4], dates[pick / 16 % 4]);
                let life = Life { state, valid_from, expires_at, revokes_at, expiry_is_reminder: pick >= 64 };
                let values = named_params! {":state": state, ":from": valid_from, ":until": expires_at, ":grace": revokes_at, ":now": now, ":reminder": life.expiry_is_reminder};
                assert_eq!(
                    sql.query_row(&query, values, |row| row.get::<_, Status>(0)).unwrap(),
                    life.status(now),
                    "{life:?}"
                );
            }
        }
    }
}
