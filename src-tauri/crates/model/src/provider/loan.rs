//! Short-lived credentials, which a provider lends to whoever has a long-lived key.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::Secrets;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, TS)]
pub struct LoanTerms {
    /// A role to act as, in place of the key's own user.
    pub role: Option<String>,
    pub external_id: Option<String>,
    pub mfa_device: Option<String>,
    pub seconds: Option<u32>,
    pub region: Option<String>,
    pub endpoint: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Loan {
    /// With the fields of the provider's credential.
    pub secrets: Secrets,
    pub expires_at: Option<DateTime<Utc>>,
}
