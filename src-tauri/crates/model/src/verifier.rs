//! What the last verifier file held, so that it can be compared with what the next would.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::{Key, KeyId};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct VerifierExport {
    /// Counts the exports, so that the later of two is known.
    pub number: u32,
    /// It came with a backup, and this vault has written no file of its own.
    pub is_restored: bool,
    pub keys: BTreeMap<KeyId, ExportedKey>,
    pub roles: BTreeMap<String, Vec<String>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ExportedKey {
    pub name: String,
    /// `None` where format 1 has changed them since, and did not record what they were.
    pub limits: Option<Limits>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Limits {
    pub roles: Vec<String>,
    pub allowed_ips: Vec<String>,
    pub expires_at: Option<DateTime<Utc>>,
}

impl Limits {
    pub fn of(key: &Key) -> Self {
        Self {
            roles: key.roles.clone(),
            allowed_ips: key.allowed_ips.clone().unwrap_or_default(),
            expires_at: key.life.expires_at,
        }
    }

    pub fn have_expired(&self, now: DateTime<Utc>) -> bool {
        self.expires_at.is_some_and(|date| date <= now)
    }
}
