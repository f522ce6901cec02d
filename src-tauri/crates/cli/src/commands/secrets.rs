//! Handing secrets to people.

use std::io::{self, IsTerminal};

use clap::Args;
use keywright_api::{
    Error, ErrorCode, Result,
    commands::{DescribeKey, GetSecret, KeyView, Output, RevealHidden, Status},
};

use super::remote::Target;
use crate::{
    options::deliver,
    session::Session,
    terminal::{output, word},
};

pub fn remark_if_dead(session: &Session, key: &KeyView) {
    if !matches!(key.status, Status::Active | Status::Pending | Status::Queued | Status::Unknown) {
        session.warn(format!("{} is {}.", key.name, word(&key.status)));
    }
}

/// A private key that scrolls by stays in the terminal's history.
pub fn confirm_private_key_on_screen(session: &Session) -> Result<()> {
    if io::stdout().is_terminal() {
        session.confirm(|| Ok("Print a private key on the screen?".into()))
    } else {
        Ok(())
    }
}

#[derive(Args)]
pub struct Get {
    /// The key's name or id
    key: String,
    /// Print this field instead of the main one
    #[arg(long)]
    field: Option<String>,
    /// Print that of the version before this one
    #[arg(long)]
    previous: bool,
}

impl Get {
    pub fn run(self, session: &Session) -> Result<()> {
        let Self { key, field, previous } = self;
        let secret =
            session.run(GetSecret { key: key.clone(), field, to: Output::Reply, previous })?.into_content()?.text();
        if !previous
            && !session.json
            && let Ok(detail) = session.run(DescribeKey { key })
        {
            remark_if_dead(session, &detail.key);
            if detail.has_rival {
                session.warn(format!(
                    "Two vaults each changed {}. Pick the right version with `keywright choose`.",
                    detail.key.name
                ));
            }
        }
        if secret.contains("PRIVATE KEY-----") {
            confirm_private_key_on_screen(session)?;
        }
        output::print_content((secret + "\n").as_bytes())
    }
}

#[derive(Args)]
pub struct Reveal {
    #[command(flatten)]
    target: Target,
}

impl Reveal {
    pub fn run(self, session: &Session) -> Result<()> {
        let key = session.run(DescribeKey { key: self.target.key.clone() })?.key;
        let placement = match self.target.placements(&key)[..] {
            [only] => only.id.clone(),
            [] => {
                let message = format!("{} is not placed there.", key.name);
                return Err(Error::new(ErrorCode::NotFound, message, "`keywright show` lists its accounts."));
            }
            _ => {
                let message = format!("{} is placed at several accounts.", key.name);
                return Err(Error::new(ErrorCode::Ambiguous, message, "Choose one with --account."));
            }
        };
        deliver(session, session.run(RevealHidden { placement, to: Output::Reply })?)
    }
}
