//! The automatic backups that still hold keys which were deleted for good, and replacing them.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

use keywright_model::{Action, Error, ErrorCode, Key, Result, Task};
use keywright_store::Store;

use super::{
    automatic::{self, Occasion, Schedule},
    folder,
    trail::Trail,
};

/// Newest first. One that the vault can't open counts if it is of this vault or of one that was restored into it, and
/// not older than the keys.
pub fn holding(store: Store, task: &Task, keys: &[Key]) -> Result<Vec<PathBuf>> {
    let with_secrets: Vec<_> = keys.iter().filter(|key| key.has_secret()).collect();
    let Some(first_made) = with_secrets.iter().map(|key| key.created_at).min() else {
        return Ok(Vec::new());
    };
    let ids: HashSet<_> = with_secrets.iter().map(|key| &key.id).collect();
    let schedule = store.read(Schedule::stored)?.unwrap_or_default();
    let trail = store.read(|db| Ok(Trail::of(db)))?;
    let backup_keys = schedule.keys(store.vault.recovery()?.as_ref());

    let backups = folder::backups_in(&trail.places(store.vault.directory()));
    let mut holders = Vec::new();
    for (done, backup) in backups.iter().enumerate() {
        task.step("Looking through the backups", done, backups.len());
        let holds_one = match backup_keys.open_file(&backup.path) {
            Ok(opened) => opened
                .document
                .keys
                .iter()
                .any(|key| ids.contains(&key.record.id) && !key.secrets.is_empty()),
            Err(_) => {
                trail.vaults.contains_key(&backup.vault_tag) && backup.stamp.timestamp() >= first_made.timestamp()
            }
        };
        if holds_one {
            holders.push(backup.path.clone());
        }
    }
    Ok(holders)
}

/// Makes a new backup, and then removes these. Any path that is not an automatic backup in the vault's folders stays.
pub fn replace(store: Store, paths: &[String]) -> Result<u32> {
    let trail = store.read(|db| Ok(Trail::of(db)))?;
    let own_tag = automatic::vault_tag(store)?;
    let mut named = folder::backups_in(&trail.places(store.vault.directory()));
    named.retain(|backup| paths.iter().any(|path| Path::new(path) == backup.path));
    let (doomed, spared): (Vec<_>, Vec<_>) = named
        .into_iter()
        .partition(|backup| backup.vault_tag == own_tag || trail.includes(backup));

    let is_off = || {
        let message = "Automatic backups are off, so nothing would take the place of these.";
        Error::new(
            ErrorCode::Conflict,
            message,
            "Switch them on, or delete the files yourself.",
        )
    };
    if let Some(problem) = automatic::run(store, Occasion::Replacement)?
        .ok_or_else(is_off)?
        .problem
    {
        return Err(problem);
    }
    doomed.iter().try_for_each(|backup| folder::remove(&backup.path))?;
    let detail = format!("Replaced {} that held deleted keys", doomed.len());
    store.write(|db| db.log_other(Action::Export, "Automatic backups", detail))?;
    if !spared.is_empty() {
        let spared: Vec<_> = spared.iter().map(|backup| backup.path.display().to_string()).collect();
        let message = format!(
            "These were kept, since they may hold keys that this vault never had: {}.",
            spared.join(", ")
        );
        return Err(Error::new(
            ErrorCode::Conflict,
            message,
            "Restore them first, or delete the files yourself.",
        ));
    }
    Ok(doomed.len() as u32)
}
