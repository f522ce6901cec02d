//! Roles, and the verifier file of the local issuer.

use std::{net::IpAddr, path::PathBuf};

use clap::{Args, Subcommand};
use keywright_api::{
    Result,
    commands::{DeleteRole, ExportVerifier, ListRoles, Role, SaveRole, Source, VerifyToken},
};
use serde_json::json;

use crate::{
    options::{OutOptions, deliver},
    session::Session,
    terminal::input,
};

#[derive(Subcommand)]
pub enum Roles {
    /// List the roles
    List,
    /// Add a role, or replace the one of that name
    Save {
        /// The role's name
        name: String,
        /// What it may do: domain:action, or with --provider that provider's roles or scopes
        #[arg(value_name = "PERMISSION")]
        permissions: Vec<String>,
        /// The provider that it is for; with none, the local issuer
        #[arg(long)]
        provider: Option<String>,
    },
    /// Delete a role
    Delete {
        /// The role's name
        name: String,
        /// The provider that it is for; with none, the local issuer
        #[arg(long)]
        provider: Option<String>,
    },
}

impl Roles {
    pub fn run(self, session: &Session) -> Result<()> {
        match self {
            Self::List => session.show(&session.run(ListRoles {})?, |page, roles| {
                let row = |role: &Role| {
                    let provider = role.provider.as_deref().unwrap_or("local issuer");
                    [role.name.clone(), provider.to_owned(), role.permissions.join(", ")]
                };
                page.table(["name", "provider", "permissions"], roles.iter().map(row));
            }),
            Self::Save {
                name,
                permissions,
                provider,
            } => {
                let role = session.run(SaveRole {
                    role: Role {
                        name,
                        provider,
                        permissions,
                    },
                })?;
                session.say(&role, format!("Saved the role {}.", role.name))
            }
            Self::Delete { name, provider } => {
                session.run(DeleteRole {
                    name: name.clone(),
                    provider,
                })?;
                session.say(&json!({}), format!("Deleted the role {name}."))
            }
        }
    }
}

pub fn export_verifier(session: &Session, out: &OutOptions) -> Result<()> {
    deliver(session, session.run(ExportVerifier { to: out.destination() })?)
}

#[derive(Args)]
pub struct Verify {
    /// The file that `keywright verifier` wrote
    #[arg(long, value_name = "FILE")]
    verifier: PathBuf,
    /// A domain:action that the token must have; may be repeated
    #[arg(long = "permission", value_name = "PERMISSION")]
    permissions: Vec<String>,
    /// The address that the request came from
    #[arg(long)]
    ip: Option<IpAddr>,
}

impl Verify {
    pub fn run(self, session: &Session) -> Result<()> {
        let Self {
            verifier,
            permissions,
            ip: address,
        } = self;
        let token = input::secret("Token")?.expose().trim().into();
        let key = session.run_unopened(VerifyToken {
            verifier: Source::File(verifier),
            token,
            permissions,
            address,
        })?;
        session.say(&key, format!("Valid: {}.", key.name))
    }
}
