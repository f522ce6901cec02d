//! The recovery kit.

use std::io::{self, IsTerminal};

use clap::Args;
use keywright_api::{
    Result,
    commands::{ConfirmKit, ExportKit, GetStatus, Output, SlotKind},
};
use serde_json::json;

use crate::{
    options::{OutOptions, deliver},
    session::Session,
    terminal::prompt,
};

const THEN_CONFIRM: &str =
    "Once it is somewhere safe, away from this computer, run `keywright recovery-kit --confirm`.";

#[derive(Args)]
pub struct RecoveryKit {
    #[command(flatten)]
    out: OutOptions,
    /// Print nothing, and note that the kit is somewhere safe
    #[arg(long, conflicts_with_all = ["out", "overwrite"])]
    confirm: bool,
}

impl RecoveryKit {
    pub fn run(self, session: &Session) -> Result<()> {
        if self.confirm {
            session.run(ConfirmKit {})?;
            return session.say(&json!({}), "Keywright will not ask about this kit again.");
        }
        let has_passphrase = session.run(GetStatus {})?.slots.contains(&SlotKind::Passphrase);
        let must_ask = has_passphrase && session.shares_a_session() && prompt::can_ask_hidden();
        let passphrase = must_ask.then(|| prompt::hidden("Vault passphrase")).transpose()?;
        deliver(
            session,
            session.run(ExportKit {
                passphrase,
                to: self.out.destination(),
            })?,
        )?;
        if session.run(GetStatus {})?.kit_is_unconfirmed {
            session.note(THEN_CONFIRM);
        }
        Ok(())
    }
}

/// For a vault that has just been made. The key is printed only where a person is looking.
pub fn offer(session: &Session) -> Result<()> {
    if !session.run_unopened(GetStatus {})?.kit_is_new {
        return Ok(());
    }
    if session.json || !io::stdout().is_terminal() {
        session.note("It has a recovery key, and automatic backups. Save its kit: `keywright recovery-kit`.");
        return Ok(());
    }
    session.note("\nSave or print this kit:\n");
    deliver(
        session,
        session.run_unopened(ExportKit {
            passphrase: None,
            to: Output::Reply,
        })?,
    )?;
    session.note(format!("\n{THEN_CONFIRM}"));
    Ok(())
}
