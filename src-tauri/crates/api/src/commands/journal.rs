//! Operations whose outcome is open, and what the user can do about them.

use keywright_engine::placements::remedies::{OpenOperation, Remedy};
use keywright_model::OperationId;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::{NewKey, Output};

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ListOperations {}

/// Settles what a crash or a lost reply left open. Runs at start and in every sync. Returns what is still open.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct Recover {}

#[derive(Debug, Serialize, Deserialize, TS)]
pub struct ResolveOperation {
    pub operation: OperationId,
    pub remedy: Remedy,
}

#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct Resolved {
    /// Set while the operation still needs the user.
    pub operation: Option<OpenOperation>,
    pub created: Option<NewKey>,
}

#[derive(Debug, Serialize, Deserialize, TS)]
pub struct RevealReply {
    pub operation: OperationId,
    pub to: Output,
}
