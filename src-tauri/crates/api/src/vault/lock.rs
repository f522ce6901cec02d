//! Lock. The keyring's item and its slot are the session that every program shares, and Lock destroys both.

use keywright_store::vault::errors::from_sql;
use std::{sync::atomic::Ordering, time::Duration};

use keywright_model::{Error, ErrorCode, Result, locked};
use keywright_store::vault::{LOCKS, SlotKind, db, errors, file, slots};
use rusqlite::{Connection, TransactionBehavior};

use super::status::status;
use crate::{
    app::Call,
    commands::{GetStatus, Lock, VaultStatus},
};

/// All that Lock was in version 0.1.0, which bound the window alone.
pub(super) const WINDOW_LOCKED: &str = "window_locked";

pub(super) fn count(sql: &Connection) -> Result<i64> {
    Ok(db::meta(sql, LOCKS)?.unwrap_or(0))
}

pub(super) fn lets_keyring_open(call: &Call, sql: &Connection) -> Result<bool> {
    let app = call.app;
    let kinds = slots::kinds(sql)?;
    let window_is_held = call.caller.is_desktop()
        && kinds.contains(&SlotKind::Passphrase)
        && (app.lock_is_unrecorded() || db::meta(sql, WINDOW_LOCKED)?.unwrap_or(false));
    Ok(kinds.contains(&SlotKind::Keyring) && !window_is_held)
}

/// Why locking could leave the user with no way back in.
pub(super) fn obstacle(sql: &Connection) -> Result<Option<Error>> {
    let kinds = slots::kinds(sql)?;
    let (message, hint) = if !kinds.contains(&SlotKind::Passphrase) {
        ("Only a passphrase ends a Lock, and this vault has none.", "Set one with `keywright passphrase`, then lock.")
    } else if kinds.contains(&SlotKind::Keyring) && !slots::passphrase_is_proven(sql)? {
        (
            "Lock deletes the key in the system keyring, so it first needs to see that you know the passphrase.",
            "Give it once to `keywright unlock`, then lock.",
        )
    } else {
        return Ok(None);
    };
    Ok(Some(Error::new(ErrorCode::PassphraseNeeded, message, hint)))
}

/// Needs no key, so that it works while the keyring is locked or out of reach.
pub(crate) fn lock(call: &Call, _: Lock) -> Result<VaultStatus> {
    let app = call.app;
    let is_window = call.caller.is_desktop();
    let examined = file::connect(&app.options.directory).and_then(|sql| Ok((obstacle(&sql)?, sql)));
    let mut sql = match examined {
        Ok((None, sql)) => sql,
        Ok((Some(obstacle), _)) if !is_window || app.session().is_some() => return Err(obstacle),
        Err(error) if !is_window => return Err(error),
        // A window that starts locked, or whose vault can't be read, still shuts. It destroys nothing.
        Ok((Some(_), _)) | Err(_) => {
            app.unrecorded_lock.store(true, Ordering::SeqCst);
            app.close();
            return status(call, GetStatus {});
        }
    };
    let has_item = slots::kinds(&sql)?.contains(&SlotKind::Keyring);
    let vault_id = db::vault_id(&sql);

    // The slot goes first: the keyring may keep us waiting on a prompt of its own.
    let recorded = record(&mut sql).map_err(|error| errors::find_cause(&app.options.directory, error));
    app.unrecorded_lock.store(recorded.is_err(), Ordering::SeqCst);
    app.close();
    let removed = if has_item { vault_id.and_then(|id| app.options.keyring.remove(&id)) } else { Ok(()) };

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

fn record(sql: &mut Connection) -> Result<()> {
    let transaction = sql.transaction_with_behavior(TransactionBehavior::Immediate).map_err(from_sql)?;
    slots::remove(&transaction, SlotKind::Keyring)?;
    db::set_meta(&transaction, LOCKS, count(&transaction)?.wrapping_add(1))?;
    transaction.commit().map_err(from_sql)?;
    // The slot's bytes are in the file until the log is written back. A long read elsewhere must not hold Lock up.
    let _ = sql.busy_timeout(Duration::from_millis(250));
    let _ = sql.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)");
    Ok(())
}
