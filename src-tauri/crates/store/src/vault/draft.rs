//! A new database, built beside the vault's own. The header names it only once it is whole and has been read back.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use keywright_files as files;
use keywright_model::{Error, ErrorCode, Result};
use rusqlite::{Connection, OpenFlags};

use super::{
    crash_point,
    envelope::Sealer,
    errors::{find_cause, from_sql, unwritable},
    file, folder,
    header::Header,
};

pub(super) struct Draft {
    directory: PathBuf,
    number: u32,
    _alone: File,
}

impl Draft {
    /// Waits for any other program's draft.
    pub fn begin(directory: &Path, number: u32) -> Result<Self> {
        Ok(Self {
            directory: directory.to_owned(),
            number,
            _alone: folder::lock_drafts(directory)?,
        })
    }

    pub fn path(&self) -> PathBuf {
        folder::draft(&self.directory, self.number)
    }

    /// `fill` runs in one transaction, with foreign keys unchecked so that the tables can come in any order.
    pub fn write<T>(&self, sealer: &Sealer, fill: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        let path = self.path();
        self.require_unchosen()?;
        self.remove_files();
        files::open_private(&path).map_err(unwritable)?;
        let written = write_file(&path, sealer, fill).map_err(|error| find_cause(&path, error))?;
        crash_point("draft-written");
        verify(&path, sealer)?;
        files::open_private(&path)
            .and_then(|file| file.sync_all())
            .map_err(unwritable)?;
        files::sync_directory(&self.directory).map_err(unwritable)?;
        crash_point("draft-verified");
        Ok(written)
    }

    /// A database with this number is one that another program has just made, or that an older header has lost sight of.
    fn require_unchosen(&self) -> Result<()> {
        if folder::database(&self.directory, self.number).exists() || self.is_chosen() {
            let message = format!(
                "{} is in the way.",
                folder::database(&self.directory, self.number).display()
            );
            return Err(Error::new(
                ErrorCode::Conflict,
                message,
                "Try again. If it is still there, move it away.",
            ));
        }
        Ok(())
    }

    /// In doubt it is, so that the draft stays.
    fn is_chosen(&self) -> bool {
        Header::stored(&self.directory).map_or(true, |header| {
            header.is_some_and(|header| header.database == self.number)
        })
    }

    fn remove_files(&self) {
        for suffix in ["", "-wal", "-shm", "-journal"] {
            let mut name = self.path().into_os_string();
            name.push(suffix);
            let _ = fs::remove_file(name);
        }
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.is_chosen() {
            self.remove_files();
        }
    }
}

fn write_file<T>(path: &Path, sealer: &Sealer, fill: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
    let mut sql = file::open(path, OpenFlags::SQLITE_OPEN_READ_WRITE, Some(sealer))?;
    file::configure(&sql)?;
    // A draft that is cut short is thrown away, so it needs no journal on disk. The cache is in KiB.
    sql.execute_batch(
        "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF; PRAGMA cache_size = -65536",
    )
    .map_err(from_sql)?;
    let transaction = sql.transaction().map_err(from_sql)?;
    transaction
        .pragma_update(None, "application_id", file::APPLICATION_ID)
        .map_err(from_sql)?;
    let filled = fill(&transaction)?;
    crash_point("draft-filled");
    transaction.commit().map_err(from_sql)?;
    sql.pragma_update(None, "journal_mode", "WAL").map_err(from_sql)?;
    sql.close().map_err(|(_, error)| error).map_err(from_sql)?;
    Ok(filled)
}

/// Reads every page back through a new connection.
fn verify(path: &Path, sealer: &Sealer) -> Result<()> {
    let sql = file::connect(path, Some(sealer))?;
    let verdict = sql.pragma_query_value(None, "quick_check", |row| row.get::<_, String>(0));
    if verdict.is_ok_and(|verdict| verdict == "ok") && file::require_unaltered(&sql).is_ok() {
        Ok(())
    } else {
        Err(unwritable("its new file did not read back as it was written"))
    }
}
