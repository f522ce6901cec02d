//! Whether a key works. That changes with the clock, so it is never stored.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

pub type Clock = Arc<dyn Fn() -> DateTime<Utc> + Send + Sync>;

/// Of a key or of one placement. `Active` only while it works.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Active,
    /// Not working yet: still being set up at the provider, or before its start date.
    Pending,
    /// An upload that goes out at the next sync.
    Queued,
    Expired,
    Disabled,
    Revoked,
    /// A complete listing no longer has it.
    Gone,
    /// Replaced by a later version, at a service where Keywright can't revoke it.
    Retired,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Life {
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
    pub fn new(state: Status) -> Self {
        Self {
            state,
            valid_from: None,
            expires_at: None,
            revokes_at: None,
            expiry_is_reminder: false,
        }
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
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Revoked | Self::Gone | Self::Retired)
    }

    /// It is known not to work, for good or for now.
    pub fn has_stopped(self) -> bool {
        self.has_ended() || matches!(self, Self::Expired | Self::Disabled)
    }
}
