//! Making, opening, locking and checking the vault, and its settings.

use std::path::PathBuf;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::NewKey;
use crate::{Error, Secret};

#[derive(Debug, Default, Deserialize, TS)]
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

#[derive(Clone, Debug, Serialize, TS)]
pub struct VaultStatus {
    pub state: VaultState,
    pub path: String,
    pub demo: bool,
    pub problem: Option<Error>,
    /// Why a new vault could not use the system keyring, or why it did not open this one.
    pub keyring_problem: Option<Error>,
    pub slots: Vec<SlotKind>,
    /// The user locked the window, so the keyring alone won't open it.
    pub needs_passphrase: bool,
    /// The keyring is the only way in and there is no backup: losing it loses everything.
    pub at_risk: bool,
    pub last_backup_at: Option<DateTime<Utc>>,
    /// One-time secrets that are in memory only and not yet released. Their dialogs come back after an unlock.
    pub held: Vec<NewKey>,
    /// In clear, so that the lock screen can follow it.
    pub theme: Theme,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum SlotKind {
    Keyring,
    Passphrase,
    KeyFile,
}

/// Makes the vault and opens it. Without a working keyring, a passphrase or a key file is required.
#[derive(Debug, Default, Deserialize, TS)]
pub struct CreateVault {
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    #[serde(skip)]
    pub key_file: Option<PathBuf>,
    #[serde(skip)]
    pub without_keyring: bool,
}

/// With neither passphrase nor key file, asks the keyring. A passphrase also restores a lost keyring item.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Unlock {
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    #[serde(skip)]
    pub key_file: Option<PathBuf>,
    #[serde(skip)]
    pub without_keyring: bool,
}

/// Drops the vault key and clears the clipboard. Fails with `passphrase_needed` while no passphrase is set.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Lock {}

/// Sets or changes the passphrase. The window must give the current one, where there is one.
#[derive(Debug, Deserialize, TS)]
pub struct SetPassphrase {
    #[ts(type = "string | null")]
    pub current: Option<Secret>,
    #[ts(type = "string")]
    pub new: Secret,
}

/// Writes a new key file that opens the vault, in place of any earlier one.
#[derive(Debug, Default, Deserialize, TS)]
pub struct AddKeyFile {
    pub to: super::Destination,
}

/// Seals everything under a new vault key. Needs whatever opens each slot.
#[derive(Debug, Default, Deserialize, TS)]
pub struct Rekey {
    #[ts(type = "string | null")]
    pub passphrase: Option<Secret>,
    pub key_file: Option<super::Source>,
}

#[derive(Debug, Default, Deserialize, TS)]
pub struct Doctor {}

#[derive(Clone, Debug, Serialize, TS)]
pub struct DoctorReport {
    pub healthy: bool,
    pub keys: u32,
    pub sealed_values: u32,
    pub problems: Vec<String>,
}

#[derive(Debug, Default, Deserialize, TS)]
pub struct GetSettings {}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Settings {
    pub theme: Theme,
    /// 0 is never.
    pub lock_after_minutes: u32,
    pub clipboard_seconds: u32,
    pub sync_at_start: bool,
    /// 0 is never.
    pub sync_every_minutes: u32,
    /// The age at which a key is overdue for rotation. 0 is never.
    pub rotate_after_days: u32,
    pub notifications: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Theme {
    #[default]
    System,
    Light,
    Dark,
}

#[derive(Debug, Deserialize, TS)]
pub struct SaveSettings {
    pub settings: Settings,
}
