//! What the credential helpers of AWS's SDKs, git and Docker ask for.

use chrono::{DateTime, Utc};
use keywright_model::{Helper, Login, Secret, provider::LoanTerms, wire};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::Exposed;

/// Fails at the field `mfa_code` when one is needed, which it is not while an earlier loan lasts.
#[derive(Debug, Serialize, Deserialize, TS)]
pub struct GetAwsCredentials {
    pub key: String,
    /// With none, the long-lived key itself.
    pub terms: Option<LoanTerms>,
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
    pub mfa_code: Option<Secret>,
}

#[derive(Debug, Serialize, Deserialize, TS)]
pub struct AwsCredentials {
    #[ts(type = "string")]
    pub access_key_id: Exposed,
    #[ts(type = "string")]
    pub secret_access_key: Exposed,
    #[ts(type = "string | null")]
    pub session_token: Option<Exposed>,
    pub expires_at: Option<DateTime<Utc>>,
}

#[derive(Debug, Serialize, Deserialize, TS)]
pub struct ListLogins {
    pub helper: Helper,
}

#[derive(Debug, Serialize, Deserialize, TS)]
pub struct GetLogin {
    pub login: Login,
}

#[derive(Debug, Serialize, Deserialize, TS)]
pub struct LoginSecret {
    pub user: Option<String>,
    #[ts(type = "string")]
    pub secret: Exposed,
}

#[derive(Debug, Serialize, Deserialize, TS)]
pub struct StoreLogin {
    pub login: Login,
    #[ts(type = "string")]
    #[serde(serialize_with = "wire::secret")]
    pub secret: Secret,
}

/// Removes the use, and keeps the key.
#[derive(Debug, Serialize, Deserialize, TS)]
pub struct EraseLogin {
    pub login: Login,
    /// What the server has refused. A login with another secret stays.
    #[ts(type = "string | null")]
    #[serde(serialize_with = "wire::optional_secret")]
    pub secret: Option<Secret>,
}
