//! A key that is about to be made: its id, its name and its labels, checked.

use chrono::{DateTime, Utc};
use keywright_formats::{
    PrivateKey, PublicKey,
    dates::{self, Edge},
};
use serde::{Deserialize, Serialize};

use super::{Key, Life, names, redact::MASK};
use crate::{
    Error, KeyId, MAX_SECRET_BYTES, Result, Secrets,
    commands::{KeyKind, Labels, Origin, Status},
    vault::Db,
};

/// The most tags, roles or uses of one key.
pub(crate) const MAX_ENTRIES: usize = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Draft {
    pub id: KeyId,
    pub name: String,
    pub note: String,
    pub tags: Vec<String>,
    pub uses: Vec<String>,
    pub roles: Vec<String>,
    pub expires_at: Option<DateTime<Utc>>,
}

impl Draft {
    pub fn new(name: &str, labels: Labels) -> Result<Self> {
        Ok(Self {
            id: KeyId::generate()?,
            name: names::check(name)?,
            note: note(labels.note)?,
            tags: lines("tags", labels.tags)?,
            uses: lines("uses", labels.uses)?,
            roles: lines("roles", labels.roles)?,
            expires_at: expiry(labels.expires.as_deref().unwrap_or_default())?,
        })
    }

    /// For a key that nobody named: the name is tidied, and numbered if it is taken.
    pub fn named_freely(db: &Db, name: &str, labels: Labels) -> Result<Self> {
        let draft = Self::new(&names::tidy(name), labels)?;
        Ok(Self { name: names::free(db, &draft.name, &draft.id)?, ..draft })
    }

    /// The record as it would be, unsaved.
    pub fn record(&self, kind: KeyKind, origin: Origin, now: DateTime<Utc>) -> Key {
        Key {
            id: self.id.clone(),
            name: self.name.clone(),
            kind,
            origin,
            life: Life { expires_at: self.expires_at, ..Life::new(Status::Active) },
            roles: self.roles.clone(),
            tags: self.tags.clone(),
            admin: false,
            allowed_ips: None,
            fields: Vec::new(),
            redacted: MASK.to_owned(),
            public_id: None,
            public_key: None,
            created_at: now,
            last_used_at: None,
            use_is_told: false,
            forgotten_at: None,
        }
    }

    /// Takes the name and seals the labels. The caller saves the record that comes back.
    pub fn begin(&self, db: &Db, kind: KeyKind, origin: Origin) -> Result<Key> {
        names::require_free(db, &self.name, &self.id)?;
        let key = self.record(kind, origin, db.now);
        if !self.note.is_empty() || !self.uses.is_empty() {
            key.save_note(db, &self.note)?;
            key.save_uses(db, &self.uses)?;
        }
        Ok(key)
    }

    pub fn save_token(&self, db: &Db, origin: Origin, secrets: &Secrets, public_id: Option<&str>) -> Result<Key> {
        let mut key = Key { public_id: public_id.map(str::to_owned), ..self.begin(db, KeyKind::Token, origin)? };
        key.save_secrets(db, secrets, true)?;
        Ok(key)
    }

    pub fn save_pair(&self, db: &Db, origin: Origin, public: &PublicKey, private: Option<&PrivateKey>) -> Result<Key> {
        let mut key = self.begin(db, KeyKind::KeyPair, origin)?;
        key.save_pair(db, public, private)?;
        Ok(key)
    }
}

pub(super) fn note(text: String) -> Result<String> {
    if text.len() > MAX_SECRET_BYTES { Err(Error::at_field("note", "A note holds at most 1 MiB.")) } else { Ok(text) }
}

/// Trimmed, without empty and repeated entries.
pub(super) fn lines(field: &str, entries: Vec<String>) -> Result<Vec<String>> {
    if entries.len() > MAX_ENTRIES {
        return Err(Error::at_field(field, format!("There can be at most {MAX_ENTRIES} entries.")));
    }
    let mut kept = Vec::new();
    for entry in entries.iter().map(|entry| entry.trim().to_owned()) {
        if entry.contains(char::is_control) || entry.len() > 4096 {
            return Err(Error::at_field(field, "Each entry is one line of at most 4096 bytes."));
        }
        if !entry.is_empty() && !kept.contains(&entry) {
            kept.push(entry);
        }
    }
    Ok(kept)
}

/// A reminder may lie in the past: the key that it records may have expired already.
pub(super) fn expiry(text: &str) -> Result<Option<DateTime<Utc>>> {
    if text.trim().is_empty() || text.trim().eq_ignore_ascii_case("never") {
        return Ok(None);
    }
    dates::parse_typed(text, Edge::End, Utc::now())
        .map(Some)
        .map_err(|error| Error::at_field("expires", format!("{} {}", error.message, error.hint)))
}
