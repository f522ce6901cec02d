//! Roles, and what the local issuer grants a key.

use std::collections::HashSet;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::form::Values;

/// A role of the local issuer, or with `provider` a saved selection of that provider's roles or scopes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Role {
    pub name: String,
    pub provider: Option<String>,
    pub permissions: Vec<String>,
}

impl Role {
    /// What a new vault has.
    pub fn starting_roles() -> Vec<Self> {
        let role = |name: &str, permissions: &[&str]| Self {
            name: name.to_owned(),
            provider: None,
            permissions: permissions.iter().map(|&permission| permission.to_owned()).collect(),
        };
        vec![
            role("admin", &["*:*"]),
            role("user", &["*:read", "*:write"]),
            role("scanner", &["*:read"]),
        ]
    }

    /// What its logical clock is filed under.
    pub fn clock_name(&self) -> String {
        format!("role/{}/{}", self.provider.as_deref().unwrap_or_default(), self.name)
    }

    /// With its permissions trimmed, and none empty or repeated.
    pub fn tidied(self) -> Self {
        let mut seen = HashSet::new();
        let trimmed = self.permissions.iter().map(|permission| permission.trim());
        let distinct = trimmed.filter(|permission| !permission.is_empty() && seen.insert(*permission));
        let permissions = distinct.map(str::to_owned).collect();
        Self { permissions, ..self }
    }
}

/// What the verifier says of a key.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grant {
    pub sha256: String,
    pub roles: Vec<String>,
    pub allowed_ips: Vec<String>,
    pub expires_at: Option<DateTime<Utc>>,
    pub revoked: bool,
}

impl Grant {
    /// The form values that issue a twin.
    pub fn settings(&self) -> Values {
        Values::default()
            .with("roles", self.roles.clone())
            .with("allowed_ips", self.allowed_ips.clone())
    }
}
