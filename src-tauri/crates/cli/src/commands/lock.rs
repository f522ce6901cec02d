//! Locking the vault for every program, and unlocking it again.

use keywright_api::{
    Error, ErrorCode, Result,
    commands::{GetStatus, Lock, SlotKind, StartSession, Unlock},
};

use crate::{
    session::{self, Session},
    terminal::prompt,
};

pub fn lock(session: &Session) -> Result<()> {
    session.require_directory()?;
    let status = session.run_unopened(Lock {})?;
    if status.slots.contains(&SlotKind::KeyFile) {
        session.note("Its key file still opens it.");
    }
    session.say(&status, "The vault is locked.")
}

pub fn unlock(session: &Session) -> Result<()> {
    session.require_directory()?;
    let passphrase = match session::passphrase_from_file()? {
        Some(passphrase) => passphrase,
        None => {
            let status = session.run_unopened(GetStatus {})?;
            let has_passphrase = status.slots.contains(&SlotKind::Passphrase);
            let label = session::what_can_be_typed(&status);
            let lock_awaits_passphrase = has_passphrase && !status.can_lock;
            match session.run_unopened(Unlock::default()) {
                Ok(status) if !lock_awaits_passphrase => return session.say(&status, "The vault is unlocked already."),
                Err(error) if label.is_none() => return Err(without_passphrase(error)),
                _ if !prompt::can_ask_hidden() => {
                    let message = "Unlocking needs the passphrase, and there is no terminal to ask on.";
                    return Err(Error::new(ErrorCode::PassphraseNeeded, message, "Set KEYWRIGHT_PASSPHRASE_FILE."));
                }
                _ => prompt::hidden(label.unwrap_or_default())?,
            }
        }
    };
    let status = session.run_unopened(StartSession { passphrase })?;
    session.report_activity();
    session.say(&status, "The vault is unlocked.")
}

fn without_passphrase(error: Error) -> Error {
    if error.code != ErrorCode::PassphraseNeeded {
        return error;
    }
    let message = "Only a passphrase unlocks a vault, and this one has none.";
    Error::new(error.code, message, "Set one with `keywright passphrase`, or give each command the key file.")
}
