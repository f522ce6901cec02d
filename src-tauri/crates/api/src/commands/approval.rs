//! "Ask before programs use my keys": switching it, the programs that wait, and what they have been allowed.

use chrono::{DateTime, Utc};
use keywright_model::{Secret, wire};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Source;

/// Switching it on takes the session out of the keyring, and re-keys the vault.
#[derive(Debug, Serialize, Deserialize, TS)]
pub struct SetApproval {
    pub on: bool,
    #[ts(type = "string")]
    #[serde(serialize_with = "wire::secret")]
    pub passphrase: Secret,
    /// The vault's key file, which then goes on opening it unasked.
    pub key_file: Option<Source>,
    /// Has the vault's key file stop working instead.
    pub drop_key_file: bool,
}

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ApprovalSet {
    /// The key file that still opens the vault without asking.
    pub key_file: Option<String>,
}

/// What the user should answer next.
#[derive(Debug, Default, Deserialize, TS)]
pub struct GetPrompt {}

/// All that one program is waiting for.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
pub struct Prompt {
    pub asker: AskerView,
    /// Each completes "wants to".
    pub wishes: Vec<String>,
    /// What an answer names, so that it allows nothing that came after the user looked.
    pub requests: Vec<u32>,
    /// Only keys are asked for, so they can be allowed for a while.
    pub can_last: bool,
    /// When the first of them is denied for want of an answer.
    pub denied_at: DateTime<Utc>,
    /// How many other programs are waiting.
    pub others: u32,
}

/// As the system tells it. A program can disguise itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct AskerView {
    pub program: String,
    /// With the script that it runs, if any.
    pub path: Option<String>,
    /// Its parent first.
    pub started_by: Vec<String>,
    pub folder: Option<String>,
    /// `keywright run` started it, or one of its parents.
    pub is_under_run: bool,
    /// The request comes from another machine, through `ssh -A`.
    pub is_forwarded: bool,
}

#[derive(Debug, Deserialize, TS)]
pub struct AnswerPrompt {
    pub requests: Vec<u32>,
    pub answer: Answer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    /// Also denies whatever else that program asks for, until it has been quiet for a moment.
    Deny,
    Once,
    Minutes(u32),
}

/// Waits until the user has unlocked the window. Fails at once where the agent is no window.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct AwaitUnlock {}

#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct ListGrants {}

#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct GrantView {
    pub id: u32,
    pub asker: AskerView,
    pub access: Access,
    pub keys: Vec<String>,
    pub until: DateTime<Utc>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Access {
    /// The secret itself.
    Read,
    /// Signatures, and not the key that makes them.
    Sign,
    /// Temporary credentials on the same terms, and not the key that they come from.
    Borrow,
}

/// With no id, ends all.
#[derive(Debug, Default, Serialize, Deserialize, TS)]
pub struct EndGrants {
    pub id: Option<u32>,
}
