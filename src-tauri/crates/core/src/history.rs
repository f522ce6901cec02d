//! The log of what was done, and to which key. It never holds a secret.

use keywright_formats::table;
use rusqlite::{named_params, params};

use crate::{
    KeyId, Result,
    app::Context,
    commands::{Action, Delivered, Event, ExportHistory, HistoryPage, ListHistory, TableFormat},
    delivery::{self, Parcel},
    keys::Key,
    vault::{Db, word},
};

pub(crate) fn record(db: &Db, action: Action, key: &Key, detail: impl Into<String>) -> Result<()> {
    insert(db, &Event { at: db.now, action, key: Some(key.id.clone()), name: key.name.clone(), detail: detail.into() })
}

/// For an event that is about no key's record.
pub(crate) fn record_other(db: &Db, action: Action, name: &str, detail: impl Into<String>) -> Result<()> {
    insert(db, &Event { at: db.now, action, key: None, name: name.to_owned(), detail: detail.into() })
}

pub(crate) fn insert(db: &Db, event: &Event) -> Result<()> {
    let row = params![event.at, event.action, event.key, event.name, event.detail];
    db.execute("INSERT INTO history (at, action, key, name, detail) VALUES (?, ?, ?, ?, ?)", row).map(drop)
}

pub(crate) fn page(db: &Db, filter: &ListHistory) -> Result<HistoryPage> {
    // A destroyed key has a history still, under its id.
    let resolve = |reference: &str| match db.count("SELECT count(*) FROM history WHERE key = ?", [reference])? {
        0 => Key::find(db, reference).map(|key| key.id),
        _ => Ok(KeyId::from(reference)),
    };
    let key = filter.key.as_deref().map(resolve).transpose()?;
    let matching = format!(
        "FROM history WHERE {} AND (:action IS NULL OR action = :action)
            AND (:text = '' OR instr(fold(name || ' ' || detail), :text))",
        if key.is_some() { "key = :key" } else { ":key IS NULL" }
    );
    let values = named_params! {":key": key, ":action": filter.action, ":text": filter.search.trim().to_lowercase()};
    let limit = filter.limit.map_or(-1, i64::from);
    let window = named_params! {":limit": limit, ":offset": filter.offset};
    let query = format!("SELECT at, action, key, name, detail {matching} ORDER BY id DESC LIMIT :limit OFFSET :offset");
    let events = db.rows(&query, &[values, window].concat()[..], |row| {
        Ok(Event { at: row.get(0)?, action: row.get(1)?, key: row.get(2)?, name: row.get(3)?, detail: row.get(4)? })
    })?;
    Ok(HistoryPage { total: db.count(&format!("SELECT count(*) {matching}"), values)?, events })
}

pub(crate) fn list(cx: &Context, request: ListHistory) -> Result<HistoryPage> {
    cx.read(|db| page(db, &request))
}

pub(crate) fn export(cx: &Context, request: ExportHistory) -> Result<Delivered> {
    let events = list(cx, request.filter)?.events;
    let parcel = match request.format {
        TableFormat::Json => Parcel::json(&events, "history.json")?,
        TableFormat::Csv => {
            let rows = events.into_iter().map(|event| {
                [word(event.at), word(event.action), event.name, event.key.map(word).unwrap_or_default(), event.detail]
            });
            Parcel::public(table::write(&["at", "action", "name", "key", "detail"], rows)?, "history.csv")
        }
    };
    delivery::deliver(cx, parcel, &request.to)
}
