//! A key that was adopted without its secret may be one that the vault stores under another name. Most providers show
//! only a secret's ending, so the user has to say.

use std::collections::HashMap;

use chrono::Duration;

use super::{Key, ending, redact::MASK};
use crate::{
    Result,
    app::Context,
    commands::{Action, KeyKind, Origin, TellKeysApart},
    history,
    vault::{Db, Json},
};

/// How the variable with a key's id ends, and how the one with its secret then does.
const VARIABLE_PAIRS: [(&str, &str); 5] = [
    ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY"),
    ("ACCESS_KEY", "SECRET_KEY"),
    ("PUBLIC_KEY", "PRIVATE_KEY"),
    ("_ID", "_SECRET"),
    ("_KEY", "_SECRET"),
];
const FOR_GOOD: Duration = Duration::days(36_500);
/// A token that the vault has, and knows of no account for.
const UNPLACED: &str = "kind = 'token' AND origin != 'issued' AND +forgotten_at IS NULL
    AND state NOT IN ('revoked', 'gone', 'retired') AND NOT EXISTS (SELECT 1 FROM placements WHERE key = keys.id)";

pub(crate) struct Lookalike {
    pub adopted: Key,
    pub stored: Key,
}

pub(crate) fn all(db: &Db) -> Result<Vec<Lookalike>> {
    let clause = "WHERE id IN (SELECT key FROM placements) AND origin = 'adopted' AND kind = 'token' AND fields = '[]'
        AND +forgotten_at IS NULL";
    among(db, Key::select(db, clause, [])?)
}

/// The stored keys that an adopted one could be.
pub(crate) fn of(db: &Db, key: &Key) -> Result<Vec<Key>> {
    if key.origin != Origin::Adopted || key.kind != KeyKind::Token || key.has_secret() {
        return Ok(Vec::new());
    }
    Ok(among(db, vec![key.clone()])?.into_iter().map(|lookalike| lookalike.stored).collect())
}

fn among(db: &Db, adopted: Vec<Key>) -> Result<Vec<Lookalike>> {
    let endings: Vec<_> = adopted.iter().filter_map(|key| ending(&key.redacted)).collect();
    let mut by_ending: HashMap<String, Vec<Key>> = HashMap::new();
    if !endings.is_empty() {
        let clause = format!("WHERE substr(redacted, -4) IN (SELECT value FROM json_each(?)) AND {UNPLACED}");
        for stored in Key::select(db, &clause, [Json(endings)])? {
            by_ending.entry(ending(&stored.redacted).unwrap_or_default().to_owned()).or_default().push(stored);
        }
    }
    let mut found = Vec::new();
    for key in adopted {
        let prefix = key.redacted.split(MASK).next().unwrap_or_default();
        let mut candidates =
            ending(&key.redacted).and_then(|ending| by_ending.get(ending)).cloned().unwrap_or_default();
        candidates.retain(|stored| stored.redacted.starts_with(prefix));
        if let Some(beside_its_id) = stored_beside(db, key.public_id.as_deref())? {
            candidates = vec![beside_its_id];
        }
        for stored in candidates {
            if db.count("SELECT count(*) FROM snoozes WHERE finding = ?", [answer(&key, &stored)])? == 0 {
                found.push(Lookalike { adopted: key.clone(), stored });
            }
        }
    }
    Ok(found)
}

/// A `.env` file has a two-part key as two variables. From the one with the public id, this finds the other.
pub(crate) fn stored_beside(db: &Db, public_id: Option<&str>) -> Result<Option<Key>> {
    let Some(holder) = public_id.map(|id| Key::same_as(db, id.as_bytes())).transpose()?.flatten() else {
        return Ok(None);
    };
    let files = holder.uses(db).unwrap_or_default();
    let variable = without_number(&holder.name);
    for (id_ending, secret_ending) in VARIABLE_PAIRS {
        let Some(stem) = variable.strip_suffix(id_ending) else { continue };
        let wanted = format!("{stem}{secret_ending}");
        // The range takes in the numbered names too.
        let clause = format!("WHERE name >= ?1 AND name < ?1 || '.' AND forgotten_at IS NULL AND {UNPLACED}");
        let mut partners = Key::select(db, &clause, [&wanted])?;
        partners.retain(|partner| {
            let uses = partner.uses(db).unwrap_or_default();
            let shares_a_file = uses == files || uses.iter().any(|place| files.contains(place));
            without_number(&partner.name) == wanted && shares_a_file
        });
        if partners.len() == 1 {
            return Ok(partners.pop());
        }
    }
    Ok(None)
}

fn without_number(name: &str) -> &str {
    name.rsplit_once('-').filter(|(_, number)| number.parse::<u32>().is_ok()).map_or(name, |(stem, _)| stem)
}

/// A no is kept among the snoozes, under this name.
fn answer(one: &Key, other: &Key) -> String {
    format!("different:{}:{}", (&one.id).min(&other.id), (&one.id).max(&other.id))
}

pub(crate) fn tell_apart(cx: &Context, request: TellKeysApart) -> Result<()> {
    cx.write(|db| {
        let (key, other) = (Key::find(db, &request.key)?, Key::find(db, &request.other)?);
        db.execute("REPLACE INTO snoozes VALUES (?, ?)", (answer(&key, &other), db.now + FOR_GOOD))?;
        history::record(db, Action::Change, &key, format!("Noted as a different key from “{}”", other.name))
    })
}
