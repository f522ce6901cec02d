//! A placement: "this key is at that account", with what the provider last said of it.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{
    AccountId, Identity, KeyId, Life, PlacementId, Result, Status,
    form::Values,
    provider::{RemoteKey, RemoteState},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    pub id: PlacementId,
    pub account: AccountId,
    /// `None` for a key that sync found and the vault does not know.
    pub key: Option<KeyId>,
    /// `None` while an upload is queued.
    pub remote: Option<RemoteKey>,
    /// The form values of a queued upload.
    pub queued: Option<Values>,
    pub paused: bool,
    pub ended: Option<Ending>,
    /// When the provider last told something new.
    pub seen_at: Option<DateTime<Utc>>,
    /// Set once the account has another identity, until that one has shown the key too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made_by: Option<Identity>,
    /// The account's present identity has listed its keys, and this is not among them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub out_of_reach: bool,
    /// The key was refused just after it was made. By then the provider should accept it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refused_until: Option<DateTime<Utc>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Gone,
    /// The remote id lives on with a new secret, which is another key here.
    Superseded,
}

/// What a list shows of a placement.
#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct PlacementSummary {
    pub id: PlacementId,
    pub account: AccountId,
    pub account_name: String,
    pub provider: String,
    /// `null` while an upload is queued.
    pub remote_id: Option<String>,
    pub status: Status,
    /// When the provider last told something new.
    pub seen_at: Option<DateTime<Utc>>,
}

impl Placement {
    pub fn new(account: &AccountId, key: Option<&KeyId>) -> Result<Self> {
        Ok(Self {
            id: PlacementId::generate()?,
            account: account.clone(),
            key: key.cloned(),
            remote: None,
            queued: None,
            paused: false,
            ended: None,
            seen_at: None,
            made_by: None,
            out_of_reach: false,
            refused_until: None,
        })
    }

    pub fn life(&self) -> Life {
        let Some(remote) = &self.remote else {
            return Life::new(Status::Queued);
        };
        let state = match (self.ended, remote.state) {
            (Some(Ending::Superseded), _) | (_, RemoteState::Revoked) => Status::Revoked,
            (Some(Ending::Gone), _) => Status::Gone,
            (None, _) if self.out_of_reach => Status::Unknown,
            (None, RemoteState::Active) => Status::Active,
            (None, RemoteState::Pending) => Status::Pending,
            (None, RemoteState::Disabled) => Status::Disabled,
            (None, RemoteState::Expired) => Status::Expired,
            (None, RemoteState::Unknown) => Status::Unknown,
        };
        let valid_from = remote.valid_from.max(self.refused_until);
        Life {
            valid_from,
            expires_at: remote.expires_at,
            revokes_at: remote.revokes_at,
            ..Life::new(state)
        }
    }

    /// The id under which a listing would have it.
    pub fn remote_id(&self) -> Option<&str> {
        self.remote
            .as_ref()
            .filter(|_| self.ended != Some(Ending::Superseded))
            .map(|remote| remote.id.as_str())
    }
}
