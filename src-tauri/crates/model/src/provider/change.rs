//! One change at a provider, from what is wanted to what became of it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{RemoteKey, Reported};
use crate::{Error, form::Values};

/// Values have passed the matching form. Those of a create or an upload include [`NAME`](super::NAME).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Change {
    Create {
        values: Values,
    },
    Upload {
        public_pem: String,
        values: Values,
    },
    /// `values` holds only what the user changed. `key` is freshly fetched.
    Update {
        key: RemoteKey,
        values: Values,
    },
    SetEnabled {
        key: RemoteKey,
        enabled: bool,
    },
    Revoke {
        key: RemoteKey,
    },
    /// The provider's own rotation. The result has a new secret, and a new id or the same one.
    Reissue {
        key: RemoteKey,
        values: Values,
    },
}

impl Change {
    pub fn values(&self) -> Option<&Values> {
        match self {
            Self::Create { values }
            | Self::Upload { values, .. }
            | Self::Update { values, .. }
            | Self::Reissue { values, .. } => Some(values),
            Self::SetEnabled { .. } | Self::Revoke { .. } => None,
        }
    }

    /// The existing key that the change is about.
    pub fn target(&self) -> Option<&RemoteKey> {
        match self {
            Self::Update { key, .. }
            | Self::SetEnabled { key, .. }
            | Self::Revoke { key }
            | Self::Reissue { key, .. } => Some(key),
            Self::Create { .. } | Self::Upload { .. } => None,
        }
    }
}

/// A request before signing: it holds no credential, and can be sent again as it is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub method: String,
    /// Path and query, encoded. The origin always comes from the account.
    pub path: String,
    pub headers: Vec<(String, String)>,
    pub body: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct RawReply {
    pub status: u16,
    /// Names are in lower case.
    pub headers: Vec<(String, String)>,
    /// As much as arrived, with bytes that are not UTF-8 replaced.
    pub body: String,
    /// False when the body was cut off or passed the size cap. The part that came may still hold the secret.
    pub complete: bool,
}

impl RawReply {
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers
            .iter()
            .find_map(|(header, value)| (header == name).then_some(value.as_str()))
    }
}

impl fmt::Debug for RawReply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawReply")
            .field("status", &self.status)
            .finish_non_exhaustive()
    }
}

/// What became of sending a change.
#[derive(Debug)]
pub enum Outcome {
    Replied(RawReply),
    /// The change never left this machine, so trying again is safe.
    NotSent(Error),
    /// The provider may have acted. Only recovery decides what follows.
    Unknown(Error),
}

/// What a reply means.
#[derive(Debug)]
pub enum Verdict {
    /// A create, an upload or a reissue must report its key; the others do where the reply has it.
    /// Revoking a key that is already gone is done too.
    Done(Option<Box<Reported>>),
    /// The provider refused, and did nothing.
    Rejected(Error),
    /// A 5xx, or a reply that can't be read: the provider may have acted.
    Unsure(Error),
}
