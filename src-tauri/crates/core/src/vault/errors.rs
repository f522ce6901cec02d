//! What the user is told when the vault's file lets us down.

use std::fmt::Display;

use rusqlite::ErrorCode as Sqlite;

use crate::{Error, ErrorCode};

pub(crate) fn damaged(cause: impl Display) -> Error {
    Error::new(
        ErrorCode::VaultDamaged,
        format!("The vault is damaged: {cause}."),
        "Nothing was changed. Keep a copy of its folder, run `keywright doctor`, and restore a backup into a new vault.",
    )
}

pub(super) fn unwritable(cause: impl Display) -> Error {
    Error::new(
        ErrorCode::VaultUnwritable,
        format!("The vault can't be written: {cause}."),
        "Free some disk space, or check the permissions of its folder, and try again.",
    )
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(Sqlite::DatabaseBusy | Sqlite::DatabaseLocked | Sqlite::FileLockingProtocolFailed) => Self::new(
                ErrorCode::VaultBusy,
                "Another program has kept the vault busy for too long.",
                "Let it finish, and try again.",
            ),
            Some(Sqlite::DiskFull) => unwritable("the disk is full"),
            Some(Sqlite::SystemIoFailure) => unwritable("the disk is full or failing"),
            Some(Sqlite::ReadOnly | Sqlite::CannotOpen | Sqlite::PermissionDenied) => {
                unwritable("its folder or file is read-only")
            }
            Some(Sqlite::ConstraintViolation) => Self::new(
                ErrorCode::Conflict,
                "Something else changed this record at the same moment.",
                "Look at it again, then retry.",
            ),
            Some(Sqlite::NotADatabase) => damaged("its file is not a database"),
            Some(Sqlite::DatabaseCorrupt) => damaged("its file is cut off or corrupt"),
            _ => damaged(format!("a record can't be read ({error})")),
        }
    }
}
