//! Making, opening, locking and checking the vault, and its settings.

use std::path::PathBuf;

use chrono::{DateTime, Utc};
use keywright_model::{Error, QuickShortcut, Secret, Settings, Theme, wire};
use keywright_store::vault::SlotKind;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::{Exposed, NewKey};

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct GetStatus {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum VaultState {
    Missing,
    Locked,
    Open,
    /// Damaged, unreadable, or from a newer version. `problem` says which.
    Unusable,
}

#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct VaultStatus {
    pub state: VaultState,
    pub path: String,
    pub demo: bool,
    pub problem: Option<Error>,
    /// Why a new vault could not use the system keyring, or why it did not open this one.
    pub keyring_problem: Option<Error>,
    pub slots: Vec<SlotKind>,
    /// The vault is shut, and the keyring won't open it.
    pub needs_passphrase: bool,
    /// False until a passphrase has been set, or given correctly, so that Lock leaves a way back in.
    pub can_lock: bool,
    /// The keyring is the only way in, and the recovery kit has not been saved.
    pub at_risk: bool,
    pub last_backup_at: Option<DateTime<Utc>>,
    /// Known only while the vault is open, as are the two about the kit.
    pub changes_not_backed_up: bool,
    /// Its slot is not among `slots`.
    pub has_recovery_key: bool,
    pub kit_is_unconfirmed: bool,
    /// This program has just made the recovery key, so it is the one to offer the kit.
    pub kit_is_new: bool,
    /// While no vault is open, the folder beside it, if that has automatic backups.
    pub backups_beside: Option<String>,
    /// "Ask before programs use my keys". Known only while the vault is open.
    pub asks_first: bool,
    /// The end of a session that was started for a set time.
    pub open_until: Option<DateTime<Utc>>,
    /// This window is shut, but another agent has the vault open for programs.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[ts(as = "Option<bool>", optional)]
    pub is_open_in_agent: bool,
    /// Where the agent speaks SSH, while one is running.
    pub ssh_auth_sock: Option<String>,
    /// One-time secrets that are in memory only and not yet released. Their dialogs come back after an unlock.
    pub held: Vec<NewKey>,
    /// In clear, like the next two, so that a locked window can follow it.
    pub theme: Theme,
    pub quick_shortcut: QuickShortcut,
    pub tray_icon: bool,
}

/// Makes the vault and opens it. Without a working keyring, a passphrase or a key file is required. First run in the
/// window requires a passphrase that is hard to guess.
#[derive(Debug, Default, Deserialize, TS)]
pub struct CreateVault {
    /// Programs must ask before they use a key, and the keyring gets no session.
    #[serde(default)]
    #[ts(as = "Option<bool>")]
    pub asks_first: bool,
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    #[serde(skip)]
    pub key_file: Option<PathBuf>,
    #[serde(skip)]
    pub without_keyring: bool,
}

/// With neither passphrase nor key file, asks the keyring. A passphrase also puts the session back into the keyring,
/// if the vault was made with one.
/// The recovery key, or its whole kit, may stand for the passphrase.
#[derive(Clone, Debug, Default, Deserialize, TS)]
pub struct Unlock {
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    #[serde(skip)]
    pub key_file: Option<PathBuf>,
    #[serde(skip)]
    pub without_keyring: bool,
}

/// Opens the vault for every program, until the next Lock. Outside the agent, it takes a keyring to hold that session.
#[derive(Debug, Serialize, Deserialize, TS)]
pub struct StartSession {
    /// Ends it after this time at the latest.
    pub seconds: Option<u32>,
    #[ts(type = "string")]
    #[serde(serialize_with = "wire::secret")]
    pub passphrase: Secret,
}

/// Has an agent that was just started open the vault with the session that the keyring holds.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct JoinSession {}

/// Deletes the keyring's item and its slot, shuts the vault in every program but a script with a file of its own, and
/// clears the clipboard. Fails with `passphrase_needed` unless the status says `can_lock`.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Lock {}

/// Shows that the user knows the passphrase, after which Lock may delete the keyring's item.
#[derive(Debug, Deserialize, TS)]
pub struct ConfirmPassphrase {
    #[ts(type = "string")]
    pub passphrase: Secret,
}

/// Fails for a passphrase that is easy to guess.
#[derive(Debug, Deserialize, TS)]
pub struct CheckPassphrase {
    #[ts(type = "string")]
    pub passphrase: Secret,
}

#[derive(Debug, Default, Deserialize, TS)]
pub struct SuggestPassphrase {}

#[derive(Debug, Serialize, TS)]
pub struct SuggestedPassphrase {
    #[ts(type = "string")]
    pub words: Exposed,
}

/// Sets or changes the passphrase. Changing it needs the current one or the recovery key, unless that or a key file
/// opened the vault for the command line.
#[derive(Debug, Serialize, Deserialize, TS)]
pub struct SetPassphrase {
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
    pub current: Option<Secret>,
    #[ts(type = "string")]
    #[serde(serialize_with = "wire::secret")]
    pub new: Secret,
}

/// Writes a new key file that opens the vault, in place of any earlier one.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct AddKeyFile {
    pub to: super::Output,
}

/// Seals everything under a new vault key. Needs whatever opens each slot, and replaces the recovery key.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct Rekey {
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
    pub passphrase: Option<Secret>,
    pub key_file: Option<super::Source>,
}

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct Doctor {}

/// Rebuilds a damaged vault from what still reads and from the newest automatic backup, and leaves it open.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Repair {
    /// For a vault that is not open.
    pub unlock: Unlock,
}

/// Unlocks the vault with its recovery key, and replaces the passphrase.
#[derive(Debug, Deserialize, TS)]
pub struct ResetPassphrase {
    #[ts(type = "string")]
    pub recovery_key: Secret,
    #[ts(type = "string")]
    pub new: Secret,
}

/// Hands out the recovery kit, and first makes the key if there is none. Needs what changing the passphrase needs.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ExportKit {
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
    pub passphrase: Option<Secret>,
    pub to: super::Output,
}

/// The user has put the kit somewhere safe.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ConfirmKit {}

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct GetSettings {}

#[derive(Debug, Serialize, Deserialize, TS)]
pub struct SaveSettings {
    pub settings: Settings,
}
