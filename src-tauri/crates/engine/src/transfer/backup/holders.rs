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
};

/// Newest first. One that the vault can't open counts if it is this vault's, and not older than the keys.
pub fn holding(store: Store, task: &Task, keys: &[Key]) -> Result<Vec<PathBuf>> {
    let with_secrets: Vec<_> = keys.iter().filter(|key| key.has_secret()).collect();
    let Some(first_made) = with_secrets.iter().map(|key| key.created_at).min() else { return Ok(Vec::new()) };
    let ids: HashSet<_> = with_secrets.iter().map(|key| &key.id).collect();
    let schedule = store.read(Schedule::stored)?.unwrap_or_default();
    let own_tag = store.read(|db| Ok(folder::vault_tag(db.vault_id())))?;
    let backup_keys = schedule.keys(store.vault.recovery()?.as_ref());

    let backups = folder::backups_in(&schedule.folders(store.vault.directory()));
    let mut holders = Vec::new();
    for (done, backup) in backups.iter().enumerate() {
        task.step("Looking through the backups", done, backups.len());
        let holds_one = match backup_keys.open_file(&backup.path) {
            Ok(opened) => {
                opened.document.keys.iter().any(|key| ids.contains(&key.record.id) && !key.secrets.is_empty())
            }
            Err(_) => backup.vault_tag == own_tag && backup.made_at >= first_made,
        };
        if holds_one {
            holders.push(backup.path.clone());
        }
    }
    Ok(holders)
}

/// Makes a new backup, and then removes these. Any path that is not an automatic backup in the vault's folders stays.
pub fn replace(store: Store, paths: &[String]) -> Result<u32> {
    let schedule = store.read(Schedule::stored)?.unwrap_or_default();
    let mut doomed = folder::backups_in(&schedule.folders(store.vault.directory()));
    doomed.retain(|backup| paths.iter().any(|path| Path::new(path) == backup.path));

    let is_off = || {
        let message = "Automatic backups are off, so nothing would take the place of these.";
        Error::new(ErrorCode::Conflict, message, "Switch them on, or delete the files yourself.")
    };
    if let Some(problem) = automatic::run(store, Occasion::Replacement)?.ok_or_else(is_off)?.problem {
        return Err(problem);
    }
    doomed.iter().try_for_each(|backup| folder::remove(&backup.path))?;
    let detail = format!("Replaced {} that held deleted keys", doomed.len());
    store.write(|db| db.log_other(Action::Export, "Automatic backups", detail))?;
    Ok(doomed.len() as u32)
}
