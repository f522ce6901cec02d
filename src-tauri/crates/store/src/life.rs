//! A key's or a placement's [`Life`] in SQL.

use keywright_model::Life;
use rusqlite::Row;

use crate::vault::columns::plain;

/// `expiry_is_reminder` for a row of `keys`.
pub(crate) const IS_REMINDER: &str = "(keys.expires_at IS NOT NULL AND EXISTS (SELECT 1 FROM placements AS held
        WHERE held.key = keys.id AND held.expires_at IS NULL AND held.state IN ('active', 'pending')))";

/// The same, for a query over many keys whose index has no `id`. It holds only once the date is past, at `:now`.
pub(crate) const IS_PASSED_REMINDER: &str = "(keys.rowid IN (SELECT rowid FROM keys AS dated INDEXED BY keys_by_expiry
        WHERE shelf IN ('list', 'past', 'bin') AND expires_at <= :now AND EXISTS (SELECT 1 FROM placements AS held
            WHERE held.key = dated.id AND held.expires_at IS NULL AND held.state IN ('active', 'pending'))))";

/// [`Life::status`] for SQL, with the time in `:now`. `is_reminder` is an SQL condition.
pub(crate) fn status_in_sql(is_reminder: &str) -> String {
    format!(
            "CASE WHEN state NOT IN ('active', 'pending') THEN state WHEN revokes_at <= :now THEN 'revoked'
            WHEN expires_at <= :now AND NOT {is_reminder} THEN 'expired' WHEN valid_from > :now THEN 'pending' ELSE state END"
        )
}

/// Reads four columns in the order of the fields.
pub(crate) fn from_columns(row: &Row, first: usize) -> rusqlite::Result<Life> {
    Ok(Life {
        state: plain(row, first)?,
        valid_from: row.get(first + 1)?,
        expires_at: row.get(first + 2)?,
        revokes_at: row.get(first + 3)?,
        expiry_is_reminder: false,
    })
}

#[cfg(test)]
mod tests {
    use chrono::{Duration, Utc};
    use keywright_model::Status;
    use rusqlite::{Connection, named_params};

    use super::*;
    use crate::vault::columns::Plain;

    #[test]
    fn sql_and_rust_agree_on_every_status() {
        let (sql, now) = (Connection::open_in_memory().unwrap(), Utc::now());
        let query = format!(
            "SELECT {} FROM (SELECT :state AS state, :from AS valid_from, :until AS expires_at, :grace AS revokes_at)",
            status_in_sql(":reminder")
        );
        let dates = [
            None,
            Some(now - Duration::days(1)),
            Some(now),
            Some(now + Duration::days(1)),
        ];
        for state in [Status::Active, Status::Pending, Status::Disabled, Status::Gone] {
            for pick in 0..128 {
                let (valid_from, expires_at, revokes_at) = (dates[pick % 4], dates[pick / 4 % 4], dates[pick / 16 % 4]);
                let life = Life {
                    state,
                    valid_from,
                    expires_at,
                    revokes_at,
                    expiry_is_reminder: pick >= 64,
                };
                let values = named_params! {":state": Plain(state), ":from": valid_from, ":until": expires_at, ":grace": revokes_at, ":now": now, ":reminder": life.expiry_is_reminder};
                assert_eq!(
                    sql.query_row(&query, values, |row| plain::<Status>(row, 0)).unwrap(),
                    life.status(now),
                    "{life:?}"
                );
            }
        }
    }
}
