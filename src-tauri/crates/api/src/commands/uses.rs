//! Where a key is used. A use belongs to the key's whole line, so `key` may name any version.

use keywright_model::{Secret, wire};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

/// Looks into each file, and changes nothing.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ListUses {
    pub key: String,
}

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct AddUse {
    pub key: String,
    /// A note, or the full path of a file.
    pub place: String,
}

/// Removes the record. The place itself is not touched.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct RemoveUse {
    pub key: String,
    /// The use's id, or its place.
    pub id: String,
}

/// Records that a place has the current version. During a rotation, that ticks it off.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ConfirmUse {
    pub key: String,
    pub id: String,
}

/// Previews, or with `apply` writes, the current version into a file. During a rotation it is `rewrite_use`.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct UpdateUse {
    pub key: String,
    pub id: String,
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
    pub passphrase: Option<Secret>,
    pub apply: bool,
}
