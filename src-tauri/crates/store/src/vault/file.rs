//! The SQLite file: making it, connecting to it, and migrating it.

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use keywright_files as files;
use keywright_model::{Error, ErrorCode, Result};
use rusqlite::{Connection, OpenFlags, TransactionBehavior, functions::FunctionFlags};
use rusqlite_migration::{M, Migrations};

use super::errors::{damaged, find_cause, from_sql, unwritable};

/// "KWRT".
const APPLICATION_ID: i32 = 0x4b57_5254;
const MIGRATIONS: &[M] = &[M::up(include_str!("migrations/1.sql")), M::up(include_str!("migrations/2.sql"))];

pub fn path(directory: &Path) -> PathBuf {
    directory.join("vault.db")
}

/// A write-ahead log alone counts too: a new vault beside it would be mixed up with it.
pub fn exists(directory: &Path) -> bool {
    path(directory).symlink_metadata().is_ok() || has_log(directory)
}

pub fn is_part_of_vault(file_name: &str) -> bool {
    matches!(file_name, "vault.db" | "vault.db-wal" | "vault.db-shm") || file_name.starts_with("vault-format-")
}

pub fn has_log(directory: &Path) -> bool {
    fs::metadata(directory.join("vault.db-wal")).is_ok_and(|log| log.len() > 0)
}

pub fn already_exists(directory: &Path) -> Error {
    let message = format!("There is already a vault in {}.", directory.display());
    Error::new(ErrorCode::VaultExists, message, "Open it, or choose another folder with --vault.")
}

pub fn prepare_folder(directory: &Path) -> Result<()> {
    let failed = |cause: std::io::Error| unwritable(format!("{}: {cause}", directory.display()));
    files::create_private_directory(directory).map_err(failed)?;
    #[cfg(unix)]
    if fs::read_dir(directory).map_err(failed)?.next().is_none() {
        // A folder that holds other things is the user's to set.
        fs::set_permissions(directory, std::os::unix::fs::PermissionsExt::from_mode(0o700)).map_err(failed)?;
    }
    Ok(())
}

/// Builds the vault aside and moves it into place, so that it appears whole and never over another.
pub fn create(directory: &Path, fill: impl FnOnce(&Connection) -> Result<()>) -> Result<()> {
    let failed = |cause: std::io::Error| unwritable(format!("{}: {cause}", directory.display()));
    prepare_folder(directory)?;
    let draft = tempfile::Builder::new().prefix(".new-vault-").tempfile_in(directory).map_err(failed)?.into_temp_path();
    let mut sql = Connection::open(&draft).map_err(from_sql)?;
    sql.pragma_update(None, "application_id", APPLICATION_ID).map_err(from_sql)?;
    apply(&mut sql, MIGRATIONS)?;
    let transaction = sql.transaction().map_err(from_sql)?;
    fill(&transaction)?;
    transaction.commit().map_err(from_sql)?;
    sql.pragma_update(None, "journal_mode", "WAL").map_err(from_sql)?;
    sql.close().map_err(|(_, error)| error).map_err(from_sql)?;
    draft.persist_noclobber(path(directory)).map_err(|refused| match refused.error.kind() {
        std::io::ErrorKind::AlreadyExists => already_exists(directory),
        _ => failed(refused.error),
    })?;
    files::sync_directory(directory).map_err(failed)
}

/// Connects without changing anything. Where not even SQLite's side files can be made (a full disk, a read-only
/// folder), the connection is read-only, so that secrets can still be had.
pub fn connect(directory: &Path) -> Result<Connection> {
    let path = path(directory);
    if !path.exists() {
        return Err(if has_log(directory) {
            damaged("vault.db is missing, though its log is there")
        } else {
            let message = format!("There is no vault in {}.", directory.display());
            Error::new(ErrorCode::NoVault, message, "Make one with `keywright init`, or name another with --vault.")
        });
    }
    let flags = OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let writable = Connection::open_with_flags(&path, flags | OpenFlags::SQLITE_OPEN_READ_WRITE);
    match writable.map_err(from_sql).and_then(set_up) {
        // With a log, the main file alone could be out of date.
        Err(error) if error.code == ErrorCode::VaultUnwritable && !has_log(directory) => {
            let url =
                std::path::absolute(&path).ok().and_then(|path| url::Url::from_file_path(path).ok()).ok_or(error)?;
            let flags = flags | OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
            set_up(Connection::open_with_flags(format!("{url}?immutable=1"), flags).map_err(from_sql)?)
        }
        connected => connected.map_err(|error| find_cause(directory, error)),
    }
}

fn set_up(sql: Connection) -> Result<Connection> {
    sql.busy_timeout(Duration::from_secs(60)).map_err(from_sql)?;
    sql.set_prepared_statement_cache_capacity(64);
    if sql.pragma_query_value(None, "application_id", |row| row.get::<_, i32>(0)).map_err(from_sql)? != APPLICATION_ID {
        return Err(damaged("its file is empty, or is not a Keywright vault"));
    }
    let format = format_version(&sql)?;
    if format > MIGRATIONS.len() {
        let message = format!(
            "A newer Keywright wrote this vault, in format {format}; this one reads up to format {}.",
            MIGRATIONS.len()
        );
        return Err(Error::new(ErrorCode::VaultTooNew, message, "Update Keywright. The vault was not changed."));
    }
    sql.execute_batch(
        "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON; PRAGMA foreign_keys = ON;
         PRAGMA temp_store = MEMORY; PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON;",
    )
    .map_err(from_sql)?;
    // SQLite's own `lower` knows ASCII only.
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    sql.create_scalar_function("fold", 1, flags, |call| Ok(call.get::<String>(0)?.to_lowercase())).map_err(from_sql)?;
    Ok(sql)
}

fn format_version(sql: &Connection) -> Result<usize> {
    match sql.pragma_query_value(None, "user_version", |row| row.get::<_, u32>(0)).map_err(from_sql)? {
        0 => Err(damaged("its file has no format number")),
        version => Ok(version as usize),
    }
}

pub fn migrate(sql: &mut Connection, directory: &Path) -> Result<()> {
    migrate_through(sql, directory, MIGRATIONS)
}

fn migrate_through(sql: &mut Connection, directory: &Path, migrations: &[M]) -> Result<()> {
    let format = format_version(sql)?;
    if format == migrations.len() {
        return Ok(());
    }
    let failed = |cause: std::io::Error| unwritable(format!("no copy could be made before upgrading it ({cause})"));
    let copy = tempfile::Builder::new().prefix(".copy-").tempfile_in(directory).map_err(failed)?;
    sql.execute("VACUUM INTO ?", [copy.path().to_string_lossy()]).map_err(from_sql)?;
    copy.as_file().sync_all().map_err(failed)?;
    copy.persist(copy_path(directory, format)).map_err(|refused| failed(refused.error))?;
    apply(sql, migrations)
}

fn copy_path(directory: &Path, format: usize) -> PathBuf {
    directory.join(format!("vault-format-{format}.db"))
}

/// The copies made before migrations hold old slots and secrets that have since been destroyed.
pub fn remove_copies(directory: &Path) -> Result<()> {
    let copies = (1..=MIGRATIONS.len()).map(|format| copy_path(directory, format));
    copies.filter(|copy| copy.exists()).try_for_each(fs::remove_file).map_err(unwritable)
}

fn apply(sql: &mut Connection, migrations: &[M]) -> Result<()> {
    sql.set_transaction_behavior(TransactionBehavior::Immediate);
    Migrations::from_slice(migrations).to_latest(sql).map_err(|error| match error {
        rusqlite_migration::Error::RusqliteError { err, .. } => from_sql(err),
        other => damaged(other),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn upgrade(next: &'static str) -> (tempfile::TempDir, Result<()>) {
        let directory = tempfile::tempdir().unwrap();
        create(directory.path(), |sql| sql.execute_batch("INSERT INTO meta VALUES ('kept', 1)").map_err(from_sql))
            .unwrap();
        let migrations = [MIGRATIONS, &[M::up(next)]].concat();
        let result = migrate_through(&mut connect(directory.path()).unwrap(), directory.path(), &migrations);
        (directory, result)
    }

    fn meta_rows(file: &Path) -> u32 {
        Connection::open(file).unwrap().query_row("SELECT count(*) FROM meta", [], |row| row.get(0)).unwrap()
    }

    #[test]
    fn vault_is_copied_before_a_migration() {
        let (directory, result) = upgrade("DELETE FROM meta");
        result.unwrap();
        assert_eq!(meta_rows(&path(directory.path())), 0);
        assert_eq!(meta_rows(&directory.path().join(format!("vault-format-{}.db", MIGRATIONS.len()))), 1);
    }

    #[test]
    fn failed_migration_changes_nothing() {
        let (directory, result) = upgrade("DELETE FROM meta; DROP TABLE absent");
        assert!(result.is_err());
        assert_eq!(meta_rows(&path(directory.path())), 1);
        assert_eq!(format_version(&connect(directory.path()).unwrap()).unwrap(), MIGRATIONS.len());
    }
}
