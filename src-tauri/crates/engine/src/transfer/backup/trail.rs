//! The automatic backups that lie behind a vault: its own, and those of the vaults that were restored into it.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use chrono::{DateTime, Utc};
use keywright_files as files;
use keywright_model::Result;
use keywright_store::vault::{Address, Db};
use serde::{Deserialize, Serialize};

use super::{
    automatic::Schedule,
    folder::{self, BackupFile},
};

const PURPOSE: &str = "backup_trail";

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Trail {
    /// By a vault's tag, the stamp of its last automatic backup of which nothing is missing here.
    pub vaults: BTreeMap<String, DateTime<Utc>>,
    /// Every folder that was chosen for them.
    pub folders: BTreeSet<PathBuf>,
}

impl Trail {
    /// With the vault's own backups. A part that no longer opens only means that fewer files are known.
    pub fn of(db: &Db) -> Self {
        let mut trail = Self::stored(db);
        let schedule = Schedule::stored(db).ok().flatten().unwrap_or_default();
        trail.add_vault(
            folder::vault_tag(db.vault_id()),
            schedule.last_stamp().unwrap_or_default(),
        );
        trail.folders.extend(schedule.folder);
        trail
    }

    fn stored(db: &Db) -> Self {
        db.open_json(Address::of_vault(PURPOSE))
            .ok()
            .flatten()
            .unwrap_or_default()
    }

    /// Adds this to what the vault has.
    pub fn record(&self, db: &Db) -> Result<()> {
        let mut trail = Self::stored(db);
        trail.join(self);
        db.seal_json(Address::of_vault(PURPOSE), &trail)
    }

    pub fn join(&mut self, other: &Self) {
        for (vault_tag, stamp) in &other.vaults {
            self.add_vault(vault_tag.clone(), *stamp);
        }
        self.folders
            .extend(other.folders.iter().filter(|folder| folder.is_absolute()).cloned());
    }

    pub fn add_vault(&mut self, vault_tag: String, stamp: DateTime<Utc>) {
        let known = self.vaults.entry(vault_tag).or_default();
        *known = stamp.max(*known);
    }

    /// Whether the backup, or a later one of its vault, has gone into this one.
    pub fn includes(&self, backup: &BackupFile) -> bool {
        self.vaults
            .get(&backup.vault_tag)
            .is_some_and(|last| backup.stamp <= *last)
    }

    /// Where the backups may be, each folder once.
    pub fn places(&self, vault: &Path) -> Vec<PathBuf> {
        let mut places = vec![folder::beside(vault)];
        for folder in &self.folders {
            if !places
                .iter()
                .any(|place| place == folder || files::are_same(place, folder))
            {
                places.push(folder.clone());
            }
        }
        places
    }
}
