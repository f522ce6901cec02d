//! What a listing showed to be new.

use keywright_model::{KeyId, PlacementId};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct SyncChange {
    pub kind: SyncChangeKind,
    pub name: String,
    pub key: Option<KeyId>,
    pub placement: Option<PlacementId>,
    pub differences: Vec<Difference>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum SyncChangeKind {
    /// There, and unknown here.
    Unknown,
    /// Recognised as a key that the vault has.
    Matched,
    Changed,
    Used,
    Gone,
    /// The account has another identity now, and does not see it.
    OutOfReach,
    /// A queued upload went out.
    Uploaded,
    /// An operation with an unknown outcome was settled.
    Recovered,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Difference {
    pub field: String,
    pub before: String,
    pub after: String,
}

impl SyncChange {
    pub(crate) fn new(kind: SyncChangeKind, name: &str, key: Option<KeyId>) -> Self {
        Self {
            kind,
            name: name.to_owned(),
            key,
            placement: None,
            differences: Vec::new(),
        }
    }
}
