//! The log of what was done, and to which key. It never holds a secret.

use keywright_model::{Action, Event, Key, KeyId, Result};
use rusqlite::{Row, named_params};

use crate::vault::{
    Db,
    columns::{Plain, plain},
};

#[derive(Default)]
pub struct HistoryFilter<'a> {
    /// A name or an id.
    pub key: Option<&'a str>,
    pub action: Option<Action>,
    pub search: &'a str,
    pub offset: u32,
    pub limit: Option<u32>,
}

const COLUMNS: &str = "at, action, key, name, detail, caller, count, first_at";

fn from_row(row: &Row) -> rusqlite::Result<Event> {
    Ok(Event {
        at: row.get(0)?,
        action: plain(row, 1)?,
        key: row.get::<_, Option<_>>(2)?.map(|Plain(key)| key),
        name: row.get(3)?,
        detail: row.get(4)?,
        caller: row.get(5)?,
        count: row.get(6)?,
        first_at: row.get(7)?,
    })
}

impl Db<'_> {
    pub fn log(&self, action: Action, key: &Key, detail: impl Into<String>) -> Result<()> {
        self.log_now(action, Some(key.id.clone()), &key.name, detail.into())
    }

    /// For an event that is about no key's record.
    pub fn log_other(&self, action: Action, name: &str, detail: impl Into<String>) -> Result<()> {
        self.log_now(action, None, name, detail.into())
    }

    fn log_now(&self, action: Action, key: Option<KeyId>, name: &str, detail: String) -> Result<()> {
        let caller = self.caller.get().map(ToString::to_string);
        let name = name.to_owned();
        self.insert_event(&Event {
            at: self.now,
            action,
            key,
            name,
            detail,
            caller,
            count: 1,
            first_at: None,
        })
    }

    fn insert_event(&self, event: &Event) -> Result<()> {
        let Event {
            at,
            action,
            key,
            name,
            detail,
            caller,
            count,
            first_at,
        } = event;
        let row = (
            at,
            Plain(*action),
            key.as_ref().map(KeyId::as_str),
            name,
            detail,
            caller,
            count,
            first_at,
        );
        self.execute(
            &format!("INSERT INTO history ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"),
            row,
        )?;
        Ok(())
    }

    /// Logs a read. It takes in the caller's last read of the same thing, unless the key has changed since: who read
    /// it before a change and who after must stay apart.
    pub(crate) fn fold_read(&self, read: &Event) -> Result<()> {
        let query = format!(
            "SELECT {COLUMNS}, id FROM history WHERE key IS ?1 AND (action NOT IN ('copy', 'reveal', 'export', 'sign', 'request')
                OR (action = ?2 AND name = ?3 AND detail = ?4 AND caller IS ?5)) ORDER BY id DESC LIMIT 1"
        );
        let values = (
            read.key.as_ref().map(KeyId::as_str),
            Plain(read.action),
            &read.name,
            &read.detail,
            &read.caller,
        );
        let last = self
            .rows(&query, values, |row| Ok((from_row(row)?, row.get::<_, i64>("id")?)))?
            .pop();
        let Some((earlier, position)) = last.filter(|(event, _)| event.action == read.action) else {
            return self.insert_event(read);
        };
        self.execute("DELETE FROM history WHERE id = ?", [position])?;
        self.insert_event(&Event {
            at: earlier.at.max(read.at),
            count: earlier.count.saturating_add(read.count),
            first_at: Some(earlier.began_at().min(read.at)),
            ..earlier
        })
    }

    /// One page, newest first, and how many events match in all.
    pub fn history_page(&self, filter: &HistoryFilter) -> Result<(Vec<Event>, u32)> {
        let key = filter.key.map(|reference| self.key_in_history(reference)).transpose()?;
        let matching = format!(
            "FROM history WHERE {} AND (:action IS NULL OR action = :action)
                AND (:text = '' OR instr(fold(name || ' ' || detail || ' ' || coalesce(caller, '')), :text))",
            if key.is_some() { "key = :key" } else { ":key IS NULL" }
        );
        let values = named_params! {
            ":key": key.map(Plain),
            ":action": filter.action.map(Plain),
            ":text": filter.search.trim().to_lowercase(),
        };
        let window = named_params! {":limit": filter.limit.map_or(-1, i64::from), ":offset": filter.offset};
        let query = format!("SELECT {COLUMNS} {matching} ORDER BY id DESC LIMIT :limit OFFSET :offset");
        let events = self.rows(&query, &[values, window].concat()[..], from_row)?;
        Ok((events, self.count(&format!("SELECT count(*) {matching}"), values)?))
    }

    /// A destroyed key has a history still, under its id.
    fn key_in_history(&self, reference: &str) -> Result<KeyId> {
        match self.count("SELECT count(*) FROM history WHERE key = ?", [reference])? {
            0 => Ok(self.find_key(reference)?.id),
            _ => Ok(KeyId::from(reference)),
        }
    }

    /// Oldest first.
    pub fn whole_history(&self) -> Result<Vec<Event>> {
        self.rows(&format!("SELECT {COLUMNS} FROM history ORDER BY id"), [], from_row)
    }

    pub fn replace_history(&self, events: &[Event]) -> Result<()> {
        self.execute("DELETE FROM history", [])?;
        events.iter().try_for_each(|event| self.insert_event(event))
    }

    pub fn has_logged(&self, key: &KeyId, action: Action) -> Result<bool> {
        let query = "SELECT count(*) FROM history WHERE key = ? AND action = ?";
        Ok(self.count(query, (key.as_str(), Plain(action)))? > 0)
    }
}
