//! Backing the vault up, and restoring it.

use keywright_model::{Secret, wire};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::{CreateVault, Output, Source};

/// Takes a passphrase, or `age` recipients.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct Backup {
    pub to: Output,
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
    pub passphrase: Option<Secret>,
    pub recipients: Vec<String>,
}

/// Previews, or with `apply` merges, a backup into the open vault. The later change wins, and no secret is erased.
/// A folder stands for its newest automatic backup. One for a recovery key opens with that, or its vault's passphrase.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct Restore {
    pub source: Source,
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
    pub passphrase: Option<Secret>,
    /// The text of an `age` identity file.
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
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

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct GetAutoBackup {}

/// Asks for a folder, and from then on backs up there once a day when something has changed. `keep: 0` stops that.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct SetAutoBackup {
    pub keep: u32,
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
    pub passphrase: Option<Secret>,
    pub recipients: Vec<String>,
    #[serde(default, with = "super::paths::optional")]
    #[ts(skip)]
    pub folder: Option<std::path::PathBuf>,
}

/// Has backups go to the recovery key after each change, as they do by default. Makes that key if there is none.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct UseRecoveryBackups {
    pub keep: Option<u32>,
    /// Asks for a folder. Otherwise it is `folder`, or the one beside the vault.
    pub choose_folder: bool,
    #[serde(default, with = "super::paths::optional")]
    #[ts(skip)]
    pub folder: Option<std::path::PathBuf>,
}

/// Backs up what has changed since this program last asked, where that is quick.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct BackUpChanges {}

/// Makes a new automatic backup, and removes these, which `empty_bin` has named.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ReplaceBackups {
    pub backups: Vec<String>,
}

/// Makes the automatic backup if one is due.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct RunAutoBackup {}
