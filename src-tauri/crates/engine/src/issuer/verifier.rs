//! The file with which the user's service checks issued keys, and whether the last one written is still right.
//! The history says so: it has each export, and each change since.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use keywright_model::{Action, Event, Grant, Key, KeyId, Result};
use keywright_store::{Store, vault::Db};
use serde::Serialize;

const NAME: &str = "Verifier";
const OUT_OF_DATE: &str = "Out of date: ";
pub(super) const REVOKED: &str = "Revoked here; it stops working when the service loads a new verifier file";

#[derive(Serialize)]
pub struct Verifier {
    format: &'static str,
    version: u32,
    exported_at: DateTime<Utc>,
    roles: BTreeMap<String, Vec<String>>,
    keys: Vec<VerifierKey>,
}

#[derive(Serialize)]
struct VerifierKey {
    id: KeyId,
    name: String,
    sha256: String,
    roles: Vec<String>,
    allowed_ips: Vec<String>,
    created_at: DateTime<Utc>,
    expires_at: Option<DateTime<Utc>>,
}

pub fn export<T>(store: Store, deliver: impl FnOnce(&Verifier) -> Result<T>) -> Result<T> {
    let (verifier, changes_in_it) = store.read(|db| {
        let mut keys = Vec::new();
        for Key { id, name, created_at, .. } in db.live_issued_keys()? {
            let Grant { sha256, roles, allowed_ips, expires_at, revoked } = db.grant(&id)?;
            // A dead key is left out, so a service that checks only the hash refuses it too.
            if !revoked && expires_at.is_none_or(|date| date > db.now) {
                keys.push(VerifierKey { id, name, sha256, roles, allowed_ips, created_at, expires_at });
            }
        }
        let roles = db.roles_of(None)?.into_iter().map(|role| (role.name, role.permissions)).collect();
        let verifier = Verifier { format: "keywright-verifier", version: 1, exported_at: db.now, roles, keys };
        Ok((verifier, changes(db)?.len()))
    })?;
    let delivered = deliver(&verifier)?;
    let detail = match verifier.keys.len() {
        1 => "Exported, with 1 key".to_owned(),
        count => format!("Exported, with {count} keys"),
    };
    store.write(|db| {
        // A save dialog can stay open while the command line revokes a key.
        let missed: Vec<_> = changes(db)?.into_iter().skip(changes_in_it).collect();
        db.log_other(Action::Export, NAME, detail)?;
        missed.into_iter().try_for_each(|change| note_change(db, change))
    })?;
    Ok(delivered)
}

/// `change` is a sentence with no full stop. Before the first export there is no file to be out of date.
pub(crate) fn note_change(db: &Db, change: String) -> Result<()> {
    match db.last_export_of(NAME)? {
        Some(_) => db.log_other(Action::Change, NAME, format!("{OUT_OF_DATE}{change}")),
        None => Ok(()),
    }
}

/// What the last file written does not have, oldest first.
pub fn changes(db: &Db) -> Result<Vec<String>> {
    let Some(export) = db.last_export_of(NAME)? else { return Ok(Vec::new()) };
    let events = db.events_since(export, NAME, REVOKED)?;
    let change = |Event { name, detail, .. }| match detail.as_str() {
        REVOKED => Some(format!("“{name}” was revoked, and works until your service loads a new file")),
        _ => detail.strip_prefix(OUT_OF_DATE).map(str::to_owned),
    };
    Ok(events.into_iter().filter_map(change).collect())
}
