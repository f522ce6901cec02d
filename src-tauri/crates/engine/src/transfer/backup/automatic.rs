//! A backup a day to a folder, when something has changed, with the last few kept.

use std::{
    fs,
    path::{Path, PathBuf, absolute},
};

use chrono::{DateTime, Duration, NaiveDateTime, Utc};
use keywright_files as files;
use keywright_model::{Action, Error, Result};
use keywright_store::{
    Store,
    vault::{Address, Db},
};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use ts_rs::TS;
use zeroize::Zeroizing;

use super::{Document, Readers, require_whole};

#[derive(Clone, Debug, Serialize, TS)]
pub struct AutoBackup {
    pub folder: String,
    pub keep: u32,
    pub recipients: Vec<String>,
    /// Why the last one failed.
    pub problem: Option<Error>,
}

pub(super) const MOST_KEPT: u32 = 1000;
/// A little under a day, so that a daily job that starts a moment early is not put off until tomorrow.
const INTERVAL: Duration = Duration::hours(23);
const STAMP: &str = "%Y%m%d-%H%M%S";
const PURPOSE: &str = "auto_backup";

/// Sealed, so that editing the file can't have the vault encrypted to someone else.
#[derive(Serialize, Deserialize)]
pub(super) struct Schedule {
    pub folder: PathBuf,
    pub keep: u32,
    pub readers: Readers,
    last: Option<Last>,
    problem: Option<Error>,
}

#[derive(Serialize, Deserialize)]
struct Last {
    at: DateTime<Utc>,
    path: PathBuf,
    /// Of its contents, apart from its date.
    sha256: String,
}

impl Schedule {
    pub fn start(db: &Db, folder: PathBuf, keep: u32, readers: Readers) -> Result<()> {
        log(db, &format!("Set to go to {}", folder.display()))?;
        Self { folder, keep, readers, last: None, problem: None }.save(db)
    }

    pub fn load(db: &Db) -> Result<Option<Self>> {
        db.open_json(Address::of_vault(PURPOSE))
    }

    fn save(&self, db: &Db) -> Result<()> {
        db.seal_json(Address::of_vault(PURPOSE), self)
    }

    fn view(self) -> AutoBackup {
        let recipients = self.readers.recipients().to_vec();
        AutoBackup { folder: self.folder.display().to_string(), keep: self.keep, recipients, problem: self.problem }
    }

    /// Makes a backup if one is due.
    fn run(&mut self, store: Store) -> Result<()> {
        let last = self.last.as_ref().filter(|last| last.path.is_file() && self.problem.is_none());
        if last.is_some_and(|last| (last.at..last.at + INTERVAL).contains(&store.now())) {
            return Ok(());
        }
        let (mut document, vault_id) =
            store.read(|db| Ok((Document::of(db, &self.readers)?, db.vault_id().to_owned())))?;
        let at = std::mem::take(&mut document.made_at);
        let sha256 =
            hex::encode(Sha256::digest(Zeroizing::new(serde_json::to_vec(&document).map_err(Error::internal)?)));
        document.made_at = at;
        if last.is_some_and(|last| last.sha256 == sha256) {
            return Ok(());
        }
        // Named for the vault, so that several can share a folder.
        let prefix = format!("keywright-{}-", &hex::encode(Sha256::digest(vault_id))[..8]);
        let is_repeat = self.last.as_ref().is_some_and(|last| last.sha256 == sha256 && last.path.is_file());
        let path = match &self.last {
            // After a problem that came once the file was written, there is no need for another copy.
            Some(last) if is_repeat => last.path.clone(),
            _ => {
                let path = self.folder.join(format!("{prefix}{}.age", at.format(STAMP)));
                files::write(&path, &self.readers.encrypt(&document)?, true)?;
                self.last = Some(Last { at, path: path.clone(), sha256 });
                path
            }
        };
        // Older backups may hold what is damaged now.
        require_whole(&document, "The backup was saved with everything else, and no older one was removed.")?;
        self.prune(&prefix, &path)
    }

    /// Removes only files that are named exactly as this vault's automatic backups are.
    fn prune(&self, prefix: &str, newest: &Path) -> Result<()> {
        let is_ours = |path: &PathBuf| {
            let stamp = path.file_name().and_then(|name| name.to_str()?.strip_prefix(prefix)?.strip_suffix(".age"));
            stamp.is_some_and(|stamp| NaiveDateTime::parse_from_str(stamp, STAMP).is_ok())
        };
        let entries = fs::read_dir(&self.folder).map_err(|cause| Error::io("read", &self.folder, &cause))?;
        let mut older: Vec<_> =
            entries.flatten().map(|entry| entry.path()).filter(|path| is_ours(path) && path != newest).collect();
        older.sort();
        let mut surplus = older.iter().rev().skip(self.keep.saturating_sub(1) as usize);
        surplus.try_for_each(|path| fs::remove_file(path).map_err(|cause| Error::io("remove", path, &cause)))
    }
}

fn log(db: &Db, detail: &str) -> Result<()> {
    db.log_other(Action::Vault, "Automatic backups", detail)
}

pub fn get(db: &Db) -> Result<Option<AutoBackup>> {
    Ok(Schedule::load(db)?.map(Schedule::view))
}

pub fn stop(db: &Db) -> Result<()> {
    db.erase(Address::of_vault(PURPOSE))?;
    log(db, "Switched off")
}

/// The folder is asked for only once the rest has passed.
pub fn start(
    store: Store,
    keep: u32,
    readers: Readers,
    folder: impl FnOnce() -> Option<PathBuf>,
) -> Result<Option<AutoBackup>> {
    if keep > MOST_KEPT {
        return Err(Error::at_field("keep", format!("Enter a number from 1 to {MOST_KEPT}.")));
    }

    let folder = folder().ok_or_else(Error::cancelled)?;
    let made = files::create_private_directory(&folder).and_then(|()| absolute(&folder));
    let folder = made.map_err(|cause| Error::io("create", &folder, &cause))?;
    store.write(|db| Schedule::start(db, folder, keep, readers))?;
    run(store)
}

/// Makes the automatic backup if one is due.
pub fn run(store: Store) -> Result<Option<AutoBackup>> {
    let Some(mut schedule) = store.read(Schedule::load)? else { return Ok(None) };
    let stored = |schedule: &Schedule| serde_json::to_vec(schedule).map(Zeroizing::new).map_err(Error::internal);
    let before = stored(&schedule)?;
    schedule.problem = schedule.run(store).err();
    if stored(&schedule)? != before {
        store.write(|db| {
            schedule.last.iter().try_for_each(|last| db.note_backup(last.at))?;
            // The user may have changed the schedule, or switched it off, while the backup was being made.
            if db.open(Address::of_vault(PURPOSE))? == Some(before) { schedule.save(db) } else { Ok(()) }
        })?;
    }
    Ok(Some(schedule.view()))
}
