//! One open change at a provider. Once it is settled its record goes, raw replies included.

use chrono::{DateTime, Utc};
use keywright_formats::read_key;
use serde::{Deserialize, Serialize};

use crate::{
    AccountId, Draft, Error, Identity, Key, KeyId, OperationId, Placement, PlacementId,
    provider::{Change, RemoteKey, RemoteState, Request},
};

/// A change, and the key here that it is for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Intent {
    pub change: Change,
    pub key: KeyId,
    pub name: String,
    /// Set when the change makes a token.
    pub draft: Option<Draft>,
    /// The placement of the change's target.
    pub placement: Option<PlacementId>,
}

impl Intent {
    pub fn making(draft: Draft, change: Change) -> Self {
        Self {
            change,
            key: draft.id.clone(),
            name: draft.name.clone(),
            draft: Some(draft),
            placement: None,
        }
    }

    pub fn about(key: &Key, placement: Option<&Placement>, change: Change) -> Self {
        let placement = placement.map(|placement| placement.id.clone());
        Self {
            change,
            key: key.id.clone(),
            name: key.name.clone(),
            draft: None,
            placement,
        }
    }

    /// By the key itself, not its text: providers drop comments and rewrap lines.
    pub fn is_upload_of(&self, listed: &RemoteKey) -> bool {
        let Change::Upload { public_pem, .. } = &self.change else {
            return false;
        };
        listed.state != RemoteState::Revoked
            && read_key(public_pem.as_bytes(), None).is_ok_and(|file| listed.is(&file.public))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum OperationState {
    Prepared,
    Sent,
    Replied,
    Unknown,
    /// The key exists at the provider and has a record here, but its secret never came.
    Orphaned,
    /// The change is recorded; what must follow it at the provider is not yet done.
    Completing,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    /// Also the idempotency token.
    pub id: OperationId,
    pub account: AccountId,
    #[serde(flatten)]
    pub intent: Intent,
    pub request: Request,
    /// The remote ids listed just before sending, where they were listed.
    pub listed_before: Option<Vec<String>>,
    pub state: OperationState,
    pub started_at: DateTime<Utc>,
    pub sends: u32,
    #[serde(default)]
    pub last_sent_at: Option<DateTime<Utc>>,
    /// Whom the account reached when this was prepared.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sent_as: Option<Identity>,
    /// By how many seconds the provider's clock was ahead of ours then, where it had told.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock_lead: Option<i64>,
    /// The user has since asked for the key's end, so it is never sent again.
    #[serde(default)]
    pub called_off: bool,
    /// How many listings since have shown no trace of it.
    pub empty_listings: u32,
    pub problem: Option<Error>,
    /// It came from a backup, and waits for the user.
    pub paused: bool,
}

impl Operation {
    pub fn summary(&self, account: &str) -> String {
        let name = &self.intent.name;
        let done = match &self.intent.change {
            Change::Create { .. } | Change::Reissue { .. } => "created",
            Change::Upload { .. } => "uploaded",
            Change::Update { .. } => "edited",
            Change::SetEnabled { enabled: true, .. } => "enabled",
            Change::SetEnabled { enabled: false, .. } => "disabled",
            Change::Revoke { .. } => "revoked",
        };
        match self.state {
            _ if self.paused => format!("When the backup was made, “{name}” was being {done} at {account}."),
            OperationState::Orphaned => format!("“{name}” was created at {account}, but its secret was not received."),
            OperationState::Completing => {
                format!("“{name}” was {done} at {account}, but not all of its settings are in place.")
            }
            _ => format!("It is not known whether “{name}” was {done} at {account}."),
        }
    }
}
