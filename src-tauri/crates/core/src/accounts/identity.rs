//! Whom an account's requests reach, and as whom. What one identity is told says nothing of another's keys.

use serde::{Deserialize, Serialize};

use super::Account;
use crate::{KeyId, form::Values};

/// These settings say how to get to a provider, not where.
const ROUTE: [&str; 3] = ["proxy", "ca_pem", "timeout_seconds"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Identity {
    /// The endpoint, and the organization or user there.
    pub place: Values,
    pub credential: KeyId,
}

impl Account {
    pub fn identity(&self) -> Identity {
        let place = self.settings.iter().filter(|(id, value)| !ROUTE.contains(id) && !value.is_empty());
        Identity { place: place.collect(), credential: self.credential.clone() }
    }
}
