//! Handing secrets to people.

use std::io::{self, IsTerminal};

use clap::Args;
use keywright_api::{
    Error, ErrorCode, Result,
    commands::{Delivered, DescribeKey, GetSecret, KeyView, Output, RevealHidden, Status},
};

use super::remote::Target;
use crate::{
    clipboard::{self, Holder},
    options::deliver,
    session::Session,
    terminal::{output, word},
};

pub fn remark_if_dead(session: &Session, key: &KeyView) {
    if !matches!(
        key.status,
        Status::Active | Status::Pending | Status::Queued | Status::Unknown
    ) {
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
    /// Copy it instead, and clear the clipboard after the time in the settings
    #[arg(long)]
    clip: bool,
}

impl Get {
    pub fn run(self, session: &Session) -> Result<()> {
        if self.clip {
            self.copy(session)
        } else {
            self.print(session)
        }
    }

    fn fetch(&self, session: &Session, to: Output) -> Result<Delivered> {
        let (key, field, previous) = (self.key.clone(), self.field.clone(), self.previous);
        let delivered = session.run(GetSecret {
            key: key.clone(),
            field,
            to,
            previous,
        })?;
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
        Ok(delivered)
    }

    fn copy(&self, session: &Session) -> Result<()> {
        clipboard::require_one()?;
        session.open()?;
        let locks = session.times_locked()?;
        let delivered = self.fetch(session, Output::CallersClipboard)?;
        let seconds = delivered
            .clears_in_seconds
            .ok_or_else(|| Error::internal("a secret came with no time"))?;
        Holder { seconds, locks }.start(session.directory()?, &delivered.into_content()?)?;
        session.note(format!("Copied. The clipboard clears in {seconds} s."));
        session.show(&serde_json::json!({ "clears_in_seconds": seconds }), |_, _| ())
    }

    fn print(&self, session: &Session) -> Result<()> {
        let secret = self.fetch(session, Output::Reply)?.into_content()?.text();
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
        let key = session
            .run(DescribeKey {
                key: self.target.key.clone(),
            })?
            .key;
        let placement = match self.target.placements(&key)[..] {
            [only] => only.id.clone(),
            [] => {
                let message = format!("{} is not placed there.", key.name);
                return Err(Error::new(
                    ErrorCode::NotFound,
                    message,
                    "`keywright show` lists its accounts.",
                ));
            }
            _ => {
                let message = format!("{} is placed at several accounts.", key.name);
                return Err(Error::new(ErrorCode::Ambiguous, message, "Choose one with --account."));
            }
        };
        deliver(
            session,
            session.run(RevealHidden {
                placement,
                to: Output::Reply,
            })?,
        )
    }
}
