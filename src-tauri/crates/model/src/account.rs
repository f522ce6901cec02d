//! An account: a provider, an endpoint, and the key that may manage keys there.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::{AccountId, Error, KeyId, form::Values};

/// These settings say how to get to a provider, not where.
const ROUTE: [&str; 3] = ["proxy", "ca_pem", "timeout_seconds"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Account {
    pub id: AccountId,
    pub name: String,
    pub provider: String,
    /// The account form, less the credential's fields.
    pub settings: Values,
    pub credential: KeyId,
    pub synced_at: Option<DateTime<Utc>>,
    pub problem: Option<Error>,
}

/// Whom an account's requests reach, and as whom. What one identity is told says nothing of another's keys.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    /// The endpoint, and the organization or user there.
    pub place: Values,
    pub credential: KeyId,
}

impl Account {
    pub fn identity(&self) -> Identity {
        let place = self
            .settings
            .iter()
            .filter(|(id, value)| !ROUTE.contains(id) && !value.is_empty());
        Identity {
            place: place.collect(),
            credential: self.credential.clone(),
        }
    }

    /// With the proxy's password masked.
    pub fn shown_settings(&self) -> Values {
        match self.settings.text("proxy").filter(|proxy| proxy.contains('@')) {
            Some(proxy) => {
                let masked = Url::parse(proxy)
                    .ok()
                    .and_then(|mut url| url.set_password(Some("****")).is_ok().then_some(url));
                self.settings
                    .clone()
                    .with("proxy", masked.map_or("****".to_owned(), String::from))
            }
            None => self.settings.clone(),
        }
    }
}
