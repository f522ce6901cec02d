//! Lock. The keyring's item and its slot are the session that every program shares, and Lock destroys both.

use std::sync::atomic::Ordering;

use keywright_model::{Error, ErrorCode, Result, locked};
use keywright_store::vault::{Header, SlotKind};

use super::status::status;
use crate::{
    app::Call,
    commands::{GetStatus, Lock, VaultStatus},
};

pub(super) fn lets_keyring_open(call: &Call, header: &Header) -> bool {
    let window_is_held = call.caller.is_desktop()
        && header.has(SlotKind::Passphrase)
        && (call.app.lock_is_unrecorded() || header.window_locked);
    header.has(SlotKind::Keyring) && !window_is_held
}

/// Why locking could leave the user with no way back in.
pub(super) fn obstacle(header: &Header) -> Option<Error> {
    let (message, hint) = if !header.has(SlotKind::Passphrase) {
        (
            "Only a passphrase ends a Lock, and this vault has none.",
            "Set one with `keywright passphrase`, then lock.",
        )
    } else if header.has(SlotKind::Keyring) && !header.passphrase_is_proven() {
        (
            "Lock deletes the key in the system keyring, so it first needs to see that you know the passphrase.",
            "Give it once to `keywright unlock`, then lock.",
        )
    } else {
        return None;
    };
    Some(Error::new(ErrorCode::PassphraseNeeded, message, hint))
}

/// Needs no key, so that it works while the keyring is locked or out of reach.
pub(crate) fn lock(call: &Call, _: Lock) -> Result<VaultStatus> {
    let app = call.app;
    let is_window = call.caller.is_desktop();
    let examined = Header::read(&app.options.directory).map(|header| (obstacle(&header), header));
    let header = match examined {
        Ok((None, header)) => header,
        Ok((Some(obstacle), _)) if !is_window || app.session().is_some() => return Err(obstacle),
        Err(error) if !is_window => return Err(error),
        // A window that starts locked, or whose vault can't be read, still shuts. It destroys nothing.
        Ok((Some(_), _)) | Err(_) => {
            app.unrecorded_lock.store(true, Ordering::SeqCst);
            app.close();
            return status(call, GetStatus {});
        }
    };

    // The slot goes first: the keyring may keep us waiting on a prompt of its own.
    let recorded = Header::record_lock(&app.options.directory);
    app.unrecorded_lock.store(recorded.is_err(), Ordering::SeqCst);
    app.close();
    let removed = if header.has(SlotKind::Keyring) {
        app.options.keyring.remove(&header.vault_id)
    } else {
        Ok(())
    };

    *locked(&app.keyring_problem) = None;
    match (recorded, removed) {
        (Err(cause), Err(_)) => {
            let error = cause.after("The system keyring still opens this vault for the command line.");
            *locked(&app.keyring_problem) = Some(error.clone());
            Err(error)
        }
        (Err(cause), Ok(())) if !is_window => Err(cause.after("A window that has the vault open was not locked.")),
        (_, removed) => {
            if let Err(error) = removed {
                tracing::warn!(code = ?error.code, "the keyring kept its item, which no longer opens the vault");
            }
            status(call, GetStatus {})
        }
    }
}
