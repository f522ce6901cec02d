//! Locking the vault for every program, unlocking it again, and the agent that holds it in between.

use clap::Args;
use keywright_api::{
    Error, ErrorCode, Result, Secret, Task,
    commands::{self, GetStatus, Lock, SlotKind, StartSession, VaultState, VaultStatus},
};

use crate::{
    agent::{self, detached},
    options::seconds,
    session::{self, Session},
    terminal::{moment, prompt},
};

pub fn lock(session: &Session) -> Result<()> {
    session.directory()?;
    let status = session.run_unopened(Lock {})?;
    // Asking is what has it notice, and let go.
    session.agent_status();
    if status.slots.contains(&SlotKind::KeyFile) {
        session.note("Its key file still opens it.");
    }
    session.say(&status, "The vault is locked.")
}

#[derive(Args)]
pub struct Unlock {
    /// Keep it unlocked for this long, idle or not, and no longer: such as 90s, 30m, 8h or 2d
    #[arg(long = "for", value_name = "TIME", value_parser = seconds)]
    seconds: Option<u32>,
}

impl Unlock {
    pub fn run(self, session: &Session) -> Result<()> {
        let directory = session.directory()?;
        let passphrase = match session::passphrase_from_file()? {
            Some(passphrase) => passphrase,
            None => match self.seconds.is_none().then(|| unlocked_already(session)).flatten() {
                Some(status) => return session.say(&status, "The vault is unlocked already."),
                None => ask(session)?,
            },
        };
        let request = |passphrase| StartSession {
            passphrase,
            seconds: self.seconds,
        };
        let status = match detached::reach(directory) {
            Ok(agent) => {
                agent
                    .run(request(passphrase.clone()), &Task::default())
                    .or_else(|error| match error.code {
                        // A window that has just been locked restarts, and drops its connections.
                        ErrorCode::AgentUnavailable => {
                            detached::reach(directory)?.run(request(passphrase), &Task::default())
                        }
                        _ => Err(error),
                    })?
            }
            Err(no_agent) => {
                let has_no_keyring =
                    |error: &Error| matches!(error.code, ErrorCode::KeyringUnavailable | ErrorCode::AgentUnavailable);
                let status = session.run_unopened(request(passphrase));
                let status = status.map_err(|error| {
                    if has_no_keyring(&error) {
                        no_agent.clone()
                    } else {
                        error
                    }
                })?;
                session.warn(format!("SSH can't use the vault. {no_agent}"));
                status
            }
        };
        session.report_activity();
        session.offer_new_kit(&status);
        let until = status
            .open_until
            .map(|until| format!(" until {}", moment(until)))
            .unwrap_or_default();
        session.say(&status, format!("The vault is unlocked{until}."))
    }
}

/// Not where Lock still waits to be shown the passphrase.
fn unlocked_already(session: &Session) -> Option<VaultStatus> {
    let is_settled = |status: &VaultStatus| status.can_lock || !status.slots.contains(&SlotKind::Passphrase);
    if let Some(status) = session.agent_status().filter(|status| status.state == VaultState::Open) {
        return Some(status).filter(is_settled);
    }
    let status = session
        .run_unopened(commands::Unlock::default())
        .ok()
        .filter(is_settled)?;
    let agent = session.directory().and_then(detached::reach);
    match agent.and_then(|agent| agent.run(commands::JoinSession {}, &Task::default())) {
        Ok(status) => Some(status),
        Err(error) => {
            session.warn(format!("SSH can't use the vault. {error}"));
            Some(status)
        }
    }
}

fn ask(session: &Session) -> Result<Secret> {
    let status = session.run_unopened(GetStatus {})?;
    let Some(label) = session::what_can_be_typed(&status) else {
        let refusal = session.run_unopened(commands::Unlock::default()).err();
        return Err(refusal
            .filter(|error| error.code != ErrorCode::PassphraseNeeded)
            .unwrap_or_else(|| {
                let message = "Only a passphrase unlocks a vault, and this one has none.";
                let hint = "Set one with `keywright passphrase`, or give each command the key file.";
                Error::new(ErrorCode::PassphraseNeeded, message, hint)
            }));
    };
    if !prompt::can_ask_hidden() {
        let message = "Unlocking needs the passphrase, and there is no terminal to ask on.";
        return Err(Error::new(
            ErrorCode::PassphraseNeeded,
            message,
            "Set KEYWRIGHT_PASSPHRASE_FILE.",
        ));
    }
    prompt::hidden(label)
}

#[derive(Args)]
pub struct Agent {
    /// As `unlock` starts it.
    #[arg(long, hide = true)]
    detached: bool,
}

impl Agent {
    pub fn run(self, session: &Session) -> Result<()> {
        if self.detached {
            agent::run_detached(session.directory()?)
        } else {
            agent::run_in_foreground(session)
        }
    }
}
