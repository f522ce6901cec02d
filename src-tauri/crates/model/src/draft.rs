//! A key that is about to be made: its id, its name and its labels, checked.

use chrono::{DateTime, Utc};
use keywright_formats::dates::{self, Edge};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Error, Key, KeyId, KeyKind, Life, Lineage, MAX_SECRET_BYTES, Origin, Result, Status, names, redact::MASK};

/// The most tags, roles or uses of one key.
pub const MAX_ENTRIES: usize = 1000;

/// What Keywright records about a key of any kind. None of it is sent to a provider.
#[derive(Clone, Debug, Default, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Labels {
    pub note: String,
    pub tags: Vec<String>,
    /// Where the key is used: free text, or the path of a file.
    pub uses: Vec<String>,
    /// For a create or an upload these go to the provider's role field where it has one; a saved role stands for
    /// its permissions. Otherwise they are labels.
    pub roles: Vec<String>,
    /// A date in the user's zone, or a span such as `30d`. Goes to the provider's expiry field where it has one.
    /// Otherwise it is a reminder.
    pub expires: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    pub id: KeyId,
    pub name: String,
    pub note: String,
    pub tags: Vec<String>,
    pub uses: Vec<String>,
    pub roles: Vec<String>,
    pub expires_at: Option<DateTime<Utc>>,
    #[serde(default)]
    pub lineage: Lineage,
}

impl Draft {
    pub fn new(name: &str, labels: Labels) -> Result<Self> {
        Ok(Self {
            id: KeyId::generate()?,
            name: names::check(name)?,
            note: Labels::checked_note(labels.note)?,
            tags: Labels::checked_lines("tags", labels.tags)?,
            uses: Labels::checked_lines("uses", labels.uses)?,
            roles: Labels::checked_lines("roles", labels.roles)?,
            expires_at: Labels::checked_expiry(labels.expires.as_deref().unwrap_or_default())?,
            lineage: Lineage::default(),
        })
    }

    /// The record as it would be, unsaved.
    pub fn record(&self, kind: KeyKind, origin: Origin, now: DateTime<Utc>) -> Key {
        Key {
            id: self.id.clone(),
            name: self.name.clone(),
            kind,
            origin,
            life: Life {
                expires_at: self.expires_at,
                ..Life::new(Status::Active)
            },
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
            lineage: self.lineage.clone(),
            ssh: None,
        }
    }
}

impl Labels {
    pub fn checked_note(text: String) -> Result<String> {
        if text.len() > MAX_SECRET_BYTES {
            Err(Error::at_field("note", "A note holds at most 1 MiB."))
        } else {
            Ok(text)
        }
    }

    /// Trimmed, without empty and repeated entries.
    pub fn checked_lines(field: &str, entries: Vec<String>) -> Result<Vec<String>> {
        if entries.len() > MAX_ENTRIES {
            return Err(Error::at_field(
                field,
                format!("There can be at most {MAX_ENTRIES} entries."),
            ));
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
    pub fn checked_expiry(text: &str) -> Result<Option<DateTime<Utc>>> {
        if text.trim().is_empty() || text.trim().eq_ignore_ascii_case("never") {
            return Ok(None);
        }
        dates::parse_typed(text, Edge::End, Utc::now())
            .map(Some)
            .map_err(|error| Error::at_field("expires", format!("{} {}", error.message, error.hint)))
    }
}
