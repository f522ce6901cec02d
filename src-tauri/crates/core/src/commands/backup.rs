//! Backing the vault up, and restoring it.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::{CreateVault, Destination, Source};
use crate::Secret;

/// Takes a passphrase, or `age` recipients.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Backup {
    pub to: Destination,
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    pub recipients: Vec<String>,
}

/// Previews, or with `apply` merges, a backup into the open vault. What the vault has is never overwritten.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Restore {
    pub source: Source,
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    /// The text of an `age` identity file.
    #[ts(type = "string | null")]
    pub identity: Option<Secret>,
    pub apply: bool,
}

/// Previews, or restores, a backup into a new vault, and opens that. A vault that is in the folder already need not
/// open: it is set aside, unchanged.
#[derive(Debug, Default, Deserialize, TS)]
pub struct RestoreAnew {
    pub backup: Restore,
    pub vault: CreateVault,
}

#[derive(Clone, Debug, Serialize, TS)]
pub struct RestoreReport {
    pub applied: bool,
    pub made_at: DateTime<Utc>,
    pub new_keys: u32,
    pub new_accounts: u32,
    pub already_here: u32,
    /// One sentence for each record that gets another name, is mended, or is left out, and for the settings and the
    /// schedule of automatic backups.
    pub renamed: Vec<String>,
    /// Operations, queued uploads and rotations that wait until the user resumes them.
    pub paused: u32,
    /// The folder that now holds the vault whose place this one took.
    pub set_aside: Option<String>,
}

#[derive(Debug, Default, Deserialize, TS)]
pub struct GetAutoBackup {}

#[derive(Clone, Debug, Serialize, TS)]
pub struct AutoBackup {
    pub folder: String,
    pub keep: u32,
    pub recipients: Vec<String>,
    /// Why the last one failed.
    pub problem: Option<crate::Error>,
}

/// Asks for a folder, and from then on backs up there once a day when something has changed. `keep: 0` stops that.
#[derive(Debug, Default, Deserialize, TS)]
pub struct SetAutoBackup {
    pub keep: u32,
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    pub recipients: Vec<String>,
    #[serde(skip)]
    pub folder: Option<std::path::PathBuf>,
}

/// Makes the automatic backup if one is due.
#[derive(Debug, Default, Deserialize, TS)]
pub struct RunAutoBackup {}
