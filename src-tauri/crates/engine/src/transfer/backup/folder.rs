//! A folder of automatic backups: how its files are named, and the recovery keys that lie with them.

use std::{
    fs,
    path::{Path, PathBuf, absolute},
};

use chrono::{DateTime, NaiveDate, NaiveDateTime, SubsecRound, Utc};
use keywright_files as files;
use keywright_model::{Error, MAX_SECRET_BYTES, Result, Secret};
use keywright_store::vault::Recovery;
use sha2::{Digest, Sha256};

use super::kit;

const STAMP: &str = "%Y%m%d-%H%M%S";

/// Where backups go unless the user chooses: beside the vault's folder, so that they outlast it.
pub fn beside(vault: &Path) -> PathBuf {
    // A name such as `..` has no sibling until it is resolved. A link is not followed: it may be gone when this counts.
    let resolved = if vault.file_name().is_some() {
        absolute(vault)
    } else {
        fs::canonicalize(vault)
    };
    let vault = resolved.unwrap_or_else(|_| vault.to_owned());
    let mut name = vault.file_name().unwrap_or_default().to_owned();
    name.push("-backups");
    vault.with_file_name(name)
}

/// A file that is named exactly as an automatic backup is.
pub(super) struct BackupFile {
    pub path: PathBuf,
    /// Stands for its vault, so that several can share a folder.
    pub vault_tag: String,
    /// When it was made, or later if that keeps the names in order.
    pub stamp: DateTime<Utc>,
}

pub(super) fn vault_tag(vault_id: &str) -> String {
    hex::encode(&Sha256::digest(vault_id)[..4])
}

impl BackupFile {
    pub fn new(folder: &Path, vault_tag: &str, stamp: DateTime<Utc>) -> Self {
        let path = folder.join(format!("keywright-{vault_tag}-{}.age", stamp.format(STAMP)));
        Self {
            path,
            vault_tag: vault_tag.to_owned(),
            stamp: stamp.trunc_subsecs(0),
        }
    }

    pub fn at(path: PathBuf) -> Option<Self> {
        let name = path
            .file_name()?
            .to_str()?
            .strip_prefix("keywright-")?
            .strip_suffix(".age")?;
        let (vault_tag, stamp) = name.split_once('-').filter(|(vault_tag, _)| vault_tag.len() == 8)?;
        let stamp = NaiveDateTime::parse_from_str(stamp, STAMP).ok()?.and_utc();
        Some(Self {
            vault_tag: vault_tag.to_owned(),
            stamp,
            path,
        })
    }

    /// After a clock that was far ahead, all stamps are of one day, and the file's own date tells more.
    pub fn day(&self, now: DateTime<Utc>) -> NaiveDate {
        let written = modified(&self.path).filter(|_| self.stamp > now);
        written.unwrap_or(self.stamp).date_naive()
    }
}

pub(super) fn modified(path: &Path) -> Option<DateTime<Utc>> {
    fs::metadata(path)
        .and_then(|file| file.modified())
        .ok()
        .map(DateTime::from)
}

fn paths_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
}

/// Those of every vault, newest first.
pub(super) fn backups_in(folders: &[PathBuf]) -> Vec<BackupFile> {
    let mut backups: Vec<_> = folders
        .iter()
        .flat_map(|folder| paths_in(folder))
        .filter_map(BackupFile::at)
        .collect();
    sort(&mut backups);
    backups
}

/// Newest first.
pub(super) fn backups_of(folder: &Path, vault_tag: &str) -> Vec<BackupFile> {
    let mut backups = backups_in(&[folder.to_owned()]);
    backups.retain(|backup| backup.vault_tag == vault_tag);
    backups
}

pub(super) fn sort(backups: &mut [BackupFile]) {
    backups.sort_by(|one, other| other.stamp.cmp(&one.stamp).then_with(|| other.path.cmp(&one.path)));
}

/// Here, or where a signpost leads.
pub fn has_backups(folder: &Path) -> bool {
    paths_in(folder).any(|path| is_signpost(&path) || BackupFile::at(path).is_some())
}

pub(super) fn signpost_path(folder: &Path, vault_tag: &str) -> PathBuf {
    folder.join(format!("keywright-{vault_tag}.moved"))
}

pub(super) fn signposts_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    paths_in(folder).filter(|path| is_signpost(path))
}

pub(super) fn is_signpost(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with("keywright-") && name.ends_with(".moved")
}

/// For a backup or a signpost.
pub(super) fn is_of_vault(path: &Path, vault_tag: &str) -> bool {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .starts_with(&format!("keywright-{vault_tag}"))
}

pub(super) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if path.exists() => Err(Error::io("remove", path, &cause)),
        _ => Ok(()),
    }
}

fn wrapped_path(folder: &Path, key: &Secret) -> Result<PathBuf> {
    Ok(folder.join(format!("recovery-{}.key", kit::tag(key)?)))
}

/// The recovery keys of every vault that backs up here, each under that vault's passphrase.
pub(super) fn wrapped_keys_in(folder: &Path) -> Vec<Vec<u8>> {
    let is_wrapped_key = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.starts_with("recovery-") && name.ends_with(".key")
    };
    let contents = paths_in(folder)
        .filter(is_wrapped_key)
        .filter_map(|path| files::read(&path, MAX_SECRET_BYTES).ok());
    contents.map(|content| content.to_vec()).collect()
}

pub(super) fn has_wrapped_key(folder: &Path, recovery: &Recovery) -> bool {
    kit::all_keys(recovery)
        .iter()
        .any(|key| wrapped_path(folder, key).is_ok_and(|path| path.exists()))
}

/// Brings the folder's copy up to date, so that the present passphrase opens it and no earlier one does.
pub(super) fn place_wrapped_key(folder: &Path, recovery: &Recovery) -> Result<()> {
    let Some(wrapped) = &recovery.wrapped else {
        return Ok(());
    };
    let path = wrapped_path(folder, &recovery.key)?;
    if fs::read(&path).ok().as_ref() != Some(wrapped) {
        files::write(&path, wrapped, true)?;
    }
    // The new file has these keys too.
    recovery
        .earlier_keys
        .iter()
        .try_for_each(|key| remove(&wrapped_path(folder, key)?))
}
