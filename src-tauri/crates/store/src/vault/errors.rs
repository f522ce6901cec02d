//! What the user is told when the vault's file lets us down.

use std::{
    fmt::Display,
    fs,
    io::{ErrorKind, Write},
    path::Path,
};

use keywright_model::{Error, ErrorCode};
use rusqlite::ErrorCode as Sqlite;

use super::schema;

const TRY_REPAIR: &str = "Nothing was changed. `keywright doctor --repair` saves what still reads, and takes the rest from the newest backup. If that fails, `keywright restore` puts a backup into a new vault.";

pub fn damaged(cause: impl Display) -> Error {
    Error::new(
        ErrorCode::VaultDamaged,
        format!("The vault is damaged: {cause}."),
        TRY_REPAIR,
    )
}

/// The header has the only copy of the database's key.
pub(super) fn damaged_header(cause: impl Display) -> Error {
    damaged(cause).with_hint(
        "It can't be repaired without its header. Put back a copy of vault.header, or let `keywright restore` put a backup into a new vault.",
    )
}

/// For an error of a repair, which must not recommend one.
pub fn beyond_repair(error: Error) -> Error {
    if error.hint != TRY_REPAIR {
        return error;
    }
    error.with_hint("`keywright restore --set-aside` puts a backup into a new vault, and keeps this one.")
}

pub(super) fn altered_page() -> Error {
    damaged("a page of its database has been altered")
}

pub(super) fn too_new(format: u32) -> Error {
    let message = format!(
        "A newer Keywright wrote this vault, in format {format}; this one reads up to format {}.",
        schema::VERSION
    );
    Error::new(
        ErrorCode::VaultTooNew,
        message,
        "Update Keywright. The vault was not changed.",
    )
}

/// The header names another database than the one that this program has open.
pub(super) fn superseded() -> Error {
    Error::new(
        ErrorCode::VaultLocked,
        "Another program has re-keyed or rewritten the vault.",
        "Unlock it again.",
    )
}

pub(super) fn unwritable(cause: impl Display) -> Error {
    Error::new(
        ErrorCode::VaultUnwritable,
        format!("The vault can't be written: {cause}."),
        "Free some disk space, or check the permissions of its folder, and try again.",
    )
}

/// SQLite reports a full disk like this too, when it had no room for its side files.
fn write_refused() -> Error {
    unwritable("its files can't be opened for writing")
}

/// Where SQLite can't tell a full disk from a read-only one, a write of our own does.
pub(super) fn find_cause(database: &Path, error: Error) -> Error {
    if error != write_refused() {
        return error;
    }
    let directory = database.parent().unwrap_or(database);
    // As much as SQLite's index of its log takes.
    let probe = tempfile::tempfile_in(directory).and_then(|mut file| file.write_all(&vec![0; 32 * 1024]));
    let is_read_only = fs::metadata(database).is_ok_and(|file| file.permissions().readonly());
    match probe.map_err(|cause| cause.kind()) {
        Err(ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge) => {
            unwritable("the disk is full")
        }
        Err(ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem) => unwritable("its folder is read-only"),
        _ if is_read_only => unwritable("its file is read-only"),
        _ => error,
    }
}

pub fn from_sql(error: rusqlite::Error) -> Error {
    match error.sqlite_error_code() {
        Some(Sqlite::DatabaseBusy | Sqlite::DatabaseLocked | Sqlite::FileLockingProtocolFailed) => Error::new(
            ErrorCode::VaultBusy,
            "Another program has kept the vault busy for too long.",
            "Let it finish, and try again.",
        ),
        Some(Sqlite::DiskFull) => unwritable("the disk is full"),
        Some(Sqlite::SystemIoFailure) => unwritable("the disk is full or failing"),
        Some(Sqlite::ReadOnly | Sqlite::CannotOpen | Sqlite::PermissionDenied) => write_refused(),
        Some(Sqlite::ConstraintViolation) => Error::new(
            ErrorCode::Conflict,
            "Something else changed this record at the same moment.",
            "Look at it again, then retry.",
        ),
        Some(Sqlite::NotADatabase) => damaged("its file is not a database"),
        Some(Sqlite::DatabaseCorrupt) => damaged("its file is cut off or corrupt"),
        _ => damaged(format!("a record can't be read ({error})")),
    }
}

pub fn wrong_item() -> Error {
    Error::new(
        ErrorCode::KeyringItemWrong,
        "The system keyring holds a key that does not open this vault.",
        "Open the vault with its passphrase.",
    )
}
