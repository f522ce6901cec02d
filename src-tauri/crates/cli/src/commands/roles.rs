//! Roles, and the verifier file of the local issuer.

use clap::Subcommand;
use keywright_api::{
    Result,
    commands::{DeleteRole, ExportVerifier, ListRoles, Role, SaveRole},
};
use serde_json::json;

use crate::{
    options::{OutOptions, deliver},
    session::Session,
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
            Self::Save { name, permissions, provider } => {
                let role = session.run(SaveRole { role: Role { name, provider, permissions } })?;
                session.say(&role, format!("Saved the role {}.", role.name))
            }
            Self::Delete { name, provider } => {
                session.run(DeleteRole { name: name.clone(), provider })?;
                session.say(&json!({}), format!("Deleted the role {name}."))
            }
        }
    }
}

pub fn export_verifier(session: &Session, out: &OutOptions) -> Result<()> {
    deliver(session, session.run(ExportVerifier { to: out.destination() })?)
}
