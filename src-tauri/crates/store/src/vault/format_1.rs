//! Format 1, in which `vault.db` was the whole vault and only its secrets were encrypted: reading it, and migrating it.

use std::{fs, io::ErrorKind, path::Path, thread, time::Duration};

use keywright_files as files;
use keywright_model::{Clock, Error, ErrorCode, Result};
use rusqlite::{Connection, OpenFlags, TransactionBehavior};
use sha2::{Digest, Sha256};

use super::{
    Db,
    columns::{Json, plain},
    copy::{Damaged, Layout},
    crash_point, db,
    draft::Draft,
    envelope::Sealer,
    errors::{damaged, find_cause, from_sql, unwritable},
    file,
    folder::{self, FORMAT_1},
    header::{FORMAT, Header},
    lookup_key_in, schema,
    slots::Slot,
};

/// How long a migration waits, in all, for other programs to close the vault.
const PAUSES: u32 = 40;
const PAUSE: Duration = Duration::from_millis(50);

fn connect(directory: &Path) -> Result<Connection> {
    file::connect(&directory.join(FORMAT_1), None)
}

/// `None` when the folder has no vault of format 1.
pub(super) fn header(directory: &Path) -> Result<Option<Header>> {
    if !directory.join(FORMAT_1).exists() {
        return Ok(None);
    }
    let mut sql = connect(directory)?;
    let snapshot = sql.transaction().map_err(from_sql)?;
    if schema::version(&snapshot)? == 1 {
        header_in(&snapshot).map(Some)
    } else {
        Ok(None)
    }
}

fn header_in(sql: &Connection) -> Result<Header> {
    let mut header = Header {
        format: 1,
        vault_id: db::meta(sql, "vault_id")?.ok_or_else(|| damaged("it has no id"))?,
        generation: db::meta(sql, "generation")?.ok_or_else(|| damaged("it has no key generation"))?,
        locks: db::meta(sql, "locks")?.unwrap_or(0),
        window_locked: db::meta(sql, "window_locked")?.unwrap_or(false),
        ..Header::default()
    };
    db::copy_into_header(sql, &mut header)?;
    let proven: Option<String> = db::meta(sql, "proven_passphrase")?;
    let mut query = sql
        .prepare("SELECT kind, derivation, wrapped_key, derivation || hex(wrapped_key) FROM slots")
        .map_err(from_sql)?;
    let mut rows = query.query([]).map_err(from_sql)?;
    while let Some(row) = rows.next().map_err(from_sql)? {
        let Json(derivation) = row.get(1).map_err(from_sql)?;
        let slot = Slot {
            kind: plain(row, 0).map_err(from_sql)?,
            derivation,
            wrapped_key: hex::encode(row.get::<_, Vec<u8>>(2).map_err(from_sql)?),
        };
        if proven == Some(hex::encode(Sha256::digest(row.get::<_, String>(3).map_err(from_sql)?))) {
            header.proven_passphrase = Some(slot.digest());
        }
        header.slots.push(slot);
    }
    Ok(header)
}

/// Lock has no key to migrate with.
pub(super) fn record_lock(directory: &Path) -> Result<()> {
    let record = || -> Result<()> {
        let mut sql = connect(directory)?;
        let transaction = sql
            .transaction_with_behavior(TransactionBehavior::Immediate)
            .map_err(from_sql)?;
        transaction
            .execute("DELETE FROM slots WHERE kind = 'keyring'", [])
            .map_err(from_sql)?;
        let locks: i64 = db::meta(&transaction, "locks")?.unwrap_or(0);
        db::set_meta(&transaction, "locks", locks.wrapping_add(1))?;
        transaction.commit().map_err(from_sql)?;
        // The slot's bytes are in the file until the log is written back. A long read elsewhere must not hold Lock up.
        let _ = sql.busy_timeout(Duration::from_millis(250));
        let _ = sql.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)");
        Ok(())
    };
    record().map_err(|error| find_cause(&directory.join(FORMAT_1), error))
}

/// Makes format 2 of the vault, under the same vault key, since the other slots' openers are not at hand. When this
/// fails, the vault is still whole in format 1.
pub(super) fn migrate(directory: &Path, sealer: &Sealer, clock: &Clock) -> Result<()> {
    for _ in 0..PAUSES {
        if let Some(_alone) = folder::sole_use(directory) {
            return migrate_alone(directory, sealer, clock)
                .map_err(|error| find_cause(&directory.join(FORMAT_1), error));
        }
        if Header::read(directory)?.format == FORMAT {
            return Ok(());
        }
        thread::sleep(PAUSE);
    }
    Err(Error::new(
        ErrorCode::VaultBusy,
        "An older Keywright has the vault open, so this one can only read it.",
        "Close that program, and start this one again.",
    ))
}

fn migrate_alone(directory: &Path, sealer: &Sealer, clock: &Clock) -> Result<()> {
    let draft = Draft::begin(directory, 1)?;
    if Header::read_between_migrations(directory)?.format == FORMAT {
        return Ok(());
    }
    let mut sql = connect(directory)?;
    let old = sql
        .transaction_with_behavior(TransactionBehavior::Immediate)
        .map_err(from_sql)?;
    let header = Header {
        format: FORMAT,
        database: 1,
        migrating: true,
        ..header_in(&old)?
    };
    if header.generation != sealer.generation {
        return Err(super::errors::superseded());
    }
    // An attempt that was cut short may have left them, and version 0.1.0 may have written since.
    remove(directory, folder::SPARE_HEADER)?;
    remove(directory, folder::HEADER)?;

    draft.write(sealer, |new| {
        Layout::of(&old)?.copy(&old, new)?;
        upgrade(new, sealer, clock)
    })?;
    let header_lock = folder::lock_header(directory)?;
    header.write(directory)?;
    drop(header_lock);
    crash_point("both-formats");

    // The moment of the change. With no generation, an older program that has just connected writes nothing more.
    old.execute("DELETE FROM meta WHERE name = 'generation'", [])
        .map_err(from_sql)?;
    old.pragma_update(None, "user_version", FORMAT).map_err(from_sql)?;
    old.commit().map_err(from_sql)?;
    crash_point("format-1-given-up");
    Ok(())
}

fn upgrade(sql: &Connection, sealer: &Sealer, clock: &Clock) -> Result<()> {
    schema::upgrade(&Db::new(sql, clock(), sealer, &lookup_key_in(sql, sealer)?), 1)
}

/// What can be read of a vault that could not be migrated, as format 2 has it, in memory alone.
pub(super) fn copy_into_memory(directory: &Path, sealer: &Sealer, clock: &Clock) -> Result<Connection> {
    let mut memory = file::open(Path::new(":memory:"), OpenFlags::SQLITE_OPEN_READ_WRITE, None)?;
    file::configure(&memory)?;
    memory.pragma_update(None, "foreign_keys", false).map_err(from_sql)?;
    let transaction = memory.transaction().map_err(from_sql)?;
    let _no_migration = folder::mark_in_use(directory);
    let source = Damaged {
        connect: &|| connect(directory),
        is_encrypted: false,
    };
    Layout::of(&connect(directory)?)?.salvage(&source, &transaction)?;
    upgrade(&transaction, sealer, clock)?;
    transaction.commit().map_err(from_sql)?;
    Ok(memory)
}

/// Replaces `vault.db` by an empty database that has a newer format's number, and removes every copy of format 1.
pub(super) fn leave_only_marker(directory: &Path) -> Result<()> {
    let path = directory.join(FORMAT_1);
    // The log may be all that says that format 1 was given up, so it is written back before it goes.
    if file::has_log(&path) && path.exists() {
        let is_held_up: bool = connect(directory)?
            .query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))
            .map_err(from_sql)?;
        if is_held_up {
            return Err(unwritable("another program is reading the file of format 1"));
        }
    }
    for name in folder::names(directory) {
        if name.starts_with("vault.db-") || name.starts_with("vault-format-") {
            remove(directory, &name)?;
        }
    }
    crash_point("format-1-log-removed");
    files::write(&path, &marker(directory)?, true)?;
    crash_point("format-1-removed");
    Ok(())
}

fn marker(directory: &Path) -> Result<Vec<u8>> {
    let scratch = tempfile::Builder::new()
        .prefix(".marker-")
        .tempfile_in(directory)
        .map_err(unwritable)?;
    let sql = Connection::open(scratch.path()).map_err(from_sql)?;
    sql.execute_batch("PRAGMA page_size = 512; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        .map_err(from_sql)?;
    sql.pragma_update(None, "application_id", file::APPLICATION_ID)
        .map_err(from_sql)?;
    sql.pragma_update(None, "user_version", FORMAT).map_err(from_sql)?;
    sql.close().map_err(|(_, error)| error).map_err(from_sql)?;
    fs::read(scratch.path()).map_err(unwritable)
}

fn remove(directory: &Path, name: &str) -> Result<()> {
    match fs::remove_file(directory.join(name)) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(unwritable(cause)),
        _ => Ok(()),
    }
}
