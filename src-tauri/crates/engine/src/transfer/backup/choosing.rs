//! Which backups a folder stands for. Whatever may be newer than those, or of another vault, is named.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    slice,
};

use keywright_files as files;
use keywright_model::{Error, ErrorCode, Result};
use keywright_store::{Store, vault::Recovery};

use super::{
    BackupKeys, Document, Opened, automatic,
    folder::{self, BackupFile},
    signpost::Signpost,
    trail::Trail,
};

/// What a restore takes.
#[derive(Default)]
pub struct Chosen {
    /// Newest first.
    pub documents: Vec<Document>,
    /// The recovery key of the first, for a new vault to take over.
    pub recovery: Option<Recovery>,
    /// Which backups these are, and which were left out.
    pub remarks: Vec<String>,
}

impl From<Opened> for Chosen {
    fn from(opened: Opened) -> Self {
        Self {
            documents: vec![opened.document],
            recovery: opened.recovery,
            remarks: Vec::new(),
        }
    }
}

/// A backup, or what a folder stands for.
pub fn at(keys: &BackupKeys, path: &Path, vault: &Path) -> Result<Chosen> {
    if !path.is_dir() {
        return keys.open_file(path).map(Chosen::from);
    }
    let mut search = Search::new(keys, path);
    if files::are_same(path, &folder::beside(vault)) {
        search.want_all();
    }
    search.choose()
}

/// The newest backup of each vault that has been in this one's place.
pub fn for_vault(keys: &BackupKeys, vault: &Path, open: Option<Store>) -> Result<Chosen> {
    let mut search = Search::new(keys, &folder::beside(vault));
    search.want_all();
    if let Some(store) = open
        && let Some(schedule) = automatic::get(store)?
    {
        search.folder = schedule.folder.into();
        search
            .backups
            .extend(folder::backups_in(slice::from_ref(&search.folder)));
        search.wanted.insert(automatic::vault_tag(store)?);
    }
    search.choose()
}

struct Search<'a> {
    keys: &'a BackupKeys,
    folder: PathBuf,
    backups: Vec<BackupFile>,
    signposts: Vec<Signpost>,
    /// The vaults to restore. Several can share a folder, so with none only the newest that opens is taken.
    wanted: HashSet<String>,
    /// What the chosen backups have in them.
    covered: Trail,
    chosen: Chosen,
    /// The files that did not open, and why.
    failures: Vec<(PathBuf, Error)>,
}

impl<'a> Search<'a> {
    fn new(keys: &'a BackupKeys, folder: &Path) -> Self {
        let mut backups = folder::backups_in(&[folder.to_owned()]);
        let mut signposts = Vec::new();
        let mut failures = Vec::new();
        for path in folder::signposts_in(folder) {
            match keys.open_signpost(&path) {
                Ok(signpost) => {
                    backups.extend(signpost.backups());
                    signposts.push(signpost);
                }
                Err(error) => failures.push((path, error)),
            }
        }
        Self {
            keys,
            folder: folder.to_owned(),
            backups,
            signposts,
            wanted: HashSet::new(),
            covered: Trail::default(),
            chosen: Chosen::default(),
            failures,
        }
    }

    fn want_all(&mut self) {
        self.wanted
            .extend(self.backups.iter().map(|backup| backup.vault_tag.clone()));
    }

    fn choose(mut self) -> Result<Chosen> {
        let mut backups = std::mem::take(&mut self.backups);
        folder::sort(&mut backups);
        backups.dedup_by(|one, other| one.path == other.path);
        self.wanted
            .retain(|vault_tag| backups.iter().any(|backup| backup.vault_tag == *vault_tag));

        let mut settled = HashSet::new();
        for backup in &backups {
            if self.covered.includes(backup) || settled.contains(&backup.vault_tag) {
                continue;
            }
            let takes_any = self.wanted.is_empty() && self.chosen.documents.is_empty();
            if !takes_any && !self.wanted.contains(&backup.vault_tag) {
                let path = backup.path.display();
                self.chosen
                    .remarks
                    .push(format!("Another vault's backups were left out. Its newest is {path}."));
            } else if let Err(error) = self.take(backup) {
                self.failures.push((backup.path.clone(), error));
                continue;
            }
            settled.insert(&backup.vault_tag);
        }
        self.check_signposts(&backups)?;
        self.account_for_failures()
    }

    fn take(&mut self, backup: &BackupFile) -> Result<()> {
        let opened = self.keys.open_file(&backup.path)?;
        let is_last_of_its_vault = !self
            .failures
            .iter()
            .any(|(path, _)| folder::is_of_vault(path, &backup.vault_tag));
        // An older one's key may have been replaced because it had leaked.
        if self.chosen.documents.is_empty() && is_last_of_its_vault {
            self.chosen.recovery = opened.recovery;
        }
        let path = backup.path.display();
        self.chosen.remarks.push(if self.chosen.documents.is_empty() {
            format!("The backup is {path}.")
        } else {
            format!("With it comes the last backup of an earlier vault, {path}.")
        });
        self.covered.join(&opened.document.trail);
        self.chosen.documents.push(opened.document);
        Ok(())
    }

    /// An older backup must not pass for the newest because a disk is not plugged in.
    fn check_signposts(&mut self, found: &[BackupFile]) -> Result<()> {
        for signpost in &self.signposts {
            let target = signpost.target();
            let is_as_new = |backup: &BackupFile| backup.vault_tag == target.vault_tag && backup.stamp >= target.stamp;
            if self.covered.includes(&target) || found.iter().any(is_as_new) {
                continue;
            }
            if signpost.backups().is_empty() {
                return Err(signpost.out_of_reach());
            }
            self.chosen
                .remarks
                .push(format!("A newer backup is missing: {}.", target.path.display()));
        }
        Ok(())
    }

    fn account_for_failures(mut self) -> Result<Chosen> {
        if self.chosen.documents.is_empty() {
            return Err(self
                .failures
                .into_iter()
                .next()
                .map_or_else(|| no_backups(&self.folder), |(_, error)| error));
        }
        // The signpost of a vault that has gone into a chosen one was not needed.
        let is_known = |path: &Path| {
            self.covered
                .vaults
                .keys()
                .any(|vault_tag| folder::is_of_vault(path, vault_tag))
        };
        self.failures
            .retain(|(path, _)| !(folder::is_signpost(path) && is_known(path)));
        if let Some((path, _)) = self
            .failures
            .iter()
            .find(|(_, error)| error.code == ErrorCode::PassphraseNeeded)
        {
            let message = format!(
                "{} needs the passphrase or the recovery key that it was made for.",
                path.display()
            );
            return Err(Error::new(
                ErrorCode::PassphraseNeeded,
                message,
                "Give either, or name one backup.",
            ));
        }
        if let Some((first, _)) = self.failures.first() {
            self.chosen.remarks.push(format!(
                "Newer backups, or another vault's, are damaged or do not open with what you gave: {} in all, first {}.",
                self.failures.len(),
                first.display()
            ));
        }
        Ok(self.chosen)
    }
}

fn no_backups(folder: &Path) -> Error {
    let message = format!("There is no automatic backup in {}.", folder.display());
    Error::new(
        ErrorCode::NotFound,
        message,
        "Name the backup, or the folder that has it.",
    )
}
