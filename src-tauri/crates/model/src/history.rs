//! An entry of the log of what was done. It never holds a secret.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::KeyId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Create,
    Import,
    Adopt,
    Copy,
    Reveal,
    Export,
    Upload,
    Change,
    Rotate,
    Revoke,
    Forget,
    Restore,
    Destroy,
    Account,
    Vault,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Event {
    pub at: DateTime<Utc>,
    pub action: Action,
    pub key: Option<KeyId>,
    /// The key's or account's name at the time.
    pub name: String,
    pub detail: String,
}
