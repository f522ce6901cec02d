//! A key that was adopted without its secret may be one that the vault stores under another name. Most providers show
//! only a secret's ending, so the user has to say.

use std::collections::HashMap;

use keywright_model::{
    Action, Key, KeyKind, Origin, Result, names,
    redact::{MASK, ending},
};
use keywright_store::vault::Db;

/// How the variable with a key's id ends, and how the one with its secret then does.
const VARIABLE_PAIRS: [(&str, &str); 5] = [
    ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY"),
    ("ACCESS_KEY", "SECRET_KEY"),
    ("PUBLIC_KEY", "PRIVATE_KEY"),
    ("_ID", "_SECRET"),
    ("_KEY", "_SECRET"),
];

pub(crate) struct Lookalike {
    pub adopted: Key,
    pub stored: Key,
}

pub(crate) fn all(db: &Db) -> Result<Vec<Lookalike>> {
    among(db, db.adopted_tokens_without_secret()?)
}

/// The stored keys that an adopted one could be.
pub fn of(db: &Db, key: &Key) -> Result<Vec<Key>> {
    if key.origin != Origin::Adopted || key.kind != KeyKind::Token || key.has_secret() {
        return Ok(Vec::new());
    }
    Ok(among(db, vec![key.clone()])?
        .into_iter()
        .map(|lookalike| lookalike.stored)
        .collect())
}

fn among(db: &Db, adopted: Vec<Key>) -> Result<Vec<Lookalike>> {
    let endings: Vec<_> = adopted.iter().filter_map(|key| ending(&key.redacted)).collect();
    let mut by_ending: HashMap<String, Vec<Key>> = HashMap::new();
    if !endings.is_empty() {
        for stored in db.unplaced_tokens_ending_in(&endings)? {
            by_ending
                .entry(ending(&stored.redacted).unwrap_or_default().to_owned())
                .or_default()
                .push(stored);
        }
    }
    let mut found = Vec::new();
    for key in adopted {
        let prefix = key.redacted.split(MASK).next().unwrap_or_default();
        let mut candidates = ending(&key.redacted)
            .and_then(|ending| by_ending.get(ending))
            .cloned()
            .unwrap_or_default();
        candidates.retain(|stored| stored.redacted.starts_with(prefix));
        if let Some(beside_its_id) = stored_beside(db, key.public_id.as_deref())? {
            candidates = vec![beside_its_id];
        }
        for stored in candidates {
            if !db.are_different(&key.id, &stored.id)? {
                found.push(Lookalike {
                    adopted: key.clone(),
                    stored,
                });
            }
        }
    }
    Ok(found)
}

/// A `.env` file has a two-part key as two variables. From the one with the public id, this finds the other.
pub(crate) fn stored_beside(db: &Db, public_id: Option<&str>) -> Result<Option<Key>> {
    let Some(public_id) = public_id.map(str::as_bytes) else {
        return Ok(None);
    };
    let holder = match db.key_same_as(public_id)? {
        // An id is no secret, so people forget it and keep the other.
        None => db.key_in_bin_same_as(public_id)?,
        listed => listed,
    };
    let Some(holder) = holder else { return Ok(None) };
    let files = db.places(&holder)?;
    let variable = names::without_number(&holder.name);
    for (id_ending, secret_ending) in VARIABLE_PAIRS {
        let Some(stem) = variable.strip_suffix(id_ending) else {
            continue;
        };
        let wanted = format!("{stem}{secret_ending}");
        let mut partners = Vec::new();
        for partner in db.unplaced_tokens_named(&wanted)? {
            let places = db.places(&partner)?;
            if places == files || places.iter().any(|place| files.contains(place)) {
                partners.push(partner);
            }
        }
        if partners.len() == 1 {
            return Ok(partners.pop());
        }
    }
    Ok(None)
}

pub fn tell_apart(db: &Db, key: &str, other: &str) -> Result<()> {
    let (key, other) = (db.find_key(key)?, db.find_key(other)?);
    db.note_different(&key.id, &other.id)?;
    db.log(
        Action::Change,
        &key,
        format!("Noted as a different key from “{}”", other.name),
    )
}
