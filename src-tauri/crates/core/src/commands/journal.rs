//! Operations whose outcome is open, and what the user can do about them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::{Destination, NewKey};
use crate::{AccountId, Error, KeyId, OperationId};

#[derive(Debug, Default, Deserialize, TS)]
pub struct ListOperations {}

/// Settles what a crash or a lost reply left open. Runs at start and in every sync. Returns what is still open.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Recover {}

#[derive(Clone, Debug, Serialize, TS)]
pub struct OperationView {
    pub id: OperationId,
    pub account: AccountId,
    pub account_name: String,
    pub name: String,
    /// Set when the key has a record.
    pub key: Option<KeyId>,
    pub started_at: DateTime<Utc>,
    /// One sentence on where things stand.
    pub summary: String,
    pub problem: Option<Error>,
    pub remedies: Vec<Remedy>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Remedy {
    /// Ask the provider again what became of it. Also resumes an operation that came from a backup.
    Check,
    /// Through `attach_secret`.
    PasteSecret,
    /// Through `reveal_reply`: the saved reply may hold the secret.
    RevealReply,
    /// Revoke the key whose secret never came, and create another.
    Replace,
    /// Close the operation and free its name. The provider is not touched.
    Dismiss,
}

#[derive(Debug, Deserialize, TS)]
pub struct ResolveOperation {
    pub operation: OperationId,
    pub remedy: Remedy,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct Resolved {
    /// Set while the operation still needs the user.
    pub operation: Option<OperationView>,
    pub created: Option<NewKey>,
}

#[derive(Debug, Deserialize, TS)]
pub struct RevealReply {
    pub operation: OperationId,
    pub to: Destination,
}
