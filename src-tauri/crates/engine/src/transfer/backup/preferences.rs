//! The settings and the schedule of automatic backups, in a backup. A restore takes them, or says that it did not.

use std::path::{Path, PathBuf};

use keywright_model::{Result, Secret, Settings};
use keywright_store::vault::Db;
use serde::{Deserialize, Serialize};

use super::{
    automatic::{MOST_KEPT, Schedule, USUALLY_KEPT, place_in_words},
    cipher::Readers,
    kit,
};

/// The schedule, less its passphrase: that would open every later backup for whoever is given this one.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(tag = "state", rename_all = "snake_case")]
pub(super) enum SavedSchedule {
    Off,
    On {
        folder: PathBuf,
        keep: u32,
        recipients: Vec<String>,
        /// The automatic backups have the passphrase of this one.
        same_passphrase: bool,
    },
    /// They go to the vault's recovery key, if it has one.
    RecoveryKey {
        /// `None` for the folder beside the vault.
        folder: Option<PathBuf>,
        keep: u32,
        /// The tag of that key, if this backup is one of them.
        made_for: Option<String>,
    },
}

impl SavedSchedule {
    /// For a backup that `readers` can open.
    pub fn of(db: &Db, readers: &Readers) -> Result<Self> {
        let Schedule {
            folder,
            keep,
            readers: scheduled,
            ..
        } = Schedule::stored(db)?.unwrap_or_default();
        Ok(match scheduled {
            _ if keep == 0 => Self::Off,
            Some(scheduled) => Self::On {
                same_passphrase: matches!(readers, Readers::Passphrase(_)) && *readers == scheduled,
                recipients: scheduled.recipients().to_vec(),
                folder: folder.unwrap_or_default(),
                keep,
            },
            None => {
                let made_for = match readers {
                    Readers::RecoveryKey(recipient) => Some(kit::tag_of_recipient(recipient)),
                    _ => None,
                };
                Self::RecoveryKey { folder, keep, made_for }
            }
        })
    }
}

/// Returns a sentence for the report, if there is something to say.
pub(super) fn restore_settings(db: &Db, theirs: &Settings) -> Result<Option<String>> {
    let differences = db.settings()?.changes_to(theirs)?;
    if differences.is_empty() {
        return Ok(None);
    }
    if db.settings_were_saved()? {
        let kept = differences
            .iter()
            .map(|one| format!("{} is {} here and {} there", one.name, one.before, one.after));
        let kept = kept.collect::<Vec<_>>().join("; ");
        return Ok(Some(format!(
            "The backup's settings differ, and this vault keeps its own: {kept}."
        )));
    }
    db.save_settings(theirs)?;
    let taken: Vec<_> = differences
        .iter()
        .map(|one| format!("{} is {}", one.name, one.after))
        .collect();
    Ok(Some(format!(
        "The settings come from the backup: {}.",
        taken.join("; ")
    )))
}

/// Only an empty vault takes the schedule, or a made-up backup could have the keys here encrypted to someone else.
pub(super) fn restore_schedule(
    db: &Db,
    theirs: Option<SavedSchedule>,
    passphrase: Option<Secret>,
    vault_was_empty: bool,
) -> Result<Option<String>> {
    let (folder, keep, readers) = match theirs {
        // The default needs no restoring.
        None
        | Some(
            SavedSchedule::Off
            | SavedSchedule::RecoveryKey {
                folder: None,
                keep: USUALLY_KEPT,
                ..
            },
        ) => {
            return Ok(None);
        }
        Some(SavedSchedule::RecoveryKey { folder, keep, .. }) => (folder, keep, Ok(None)),
        Some(SavedSchedule::On {
            folder,
            keep,
            recipients,
            same_passphrase,
        }) => (
            Some(folder),
            keep,
            Readers::new(passphrase.filter(|_| same_passphrase), recipients).map(Some),
        ),
    };
    let there = place_in_words(folder.as_deref());
    // One that no longer opens is as good as none.
    if let Some(ours) = Schedule::stored(db).ok().flatten().filter(|ours| ours.keep > 0) {
        let is_same = ours.folder == folder && ours.keep == keep && readers.is_ok_and(|theirs| theirs == ours.readers);
        let here = place_in_words(ours.folder.as_deref());
        let sentence = format!("Automatic backups stay as they are here, to {here}. The backup's went to {there}.");
        return Ok((!is_same).then_some(sentence));
    }

    let is_sound = folder.as_deref().is_none_or(Path::is_absolute) && (1..=MOST_KEPT).contains(&keep);
    let Some(readers) = readers.ok().filter(|_| vault_was_empty && is_sound) else {
        return Ok(Some(format!(
            "Automatic backups went to {there}. That schedule is off here until you set it up again."
        )));
    };
    let for_whom = match readers.as_ref().map(Readers::recipients) {
        None => "for the recovery key".to_owned(),
        Some([]) => "with this backup's passphrase".to_owned(),
        Some(recipients) => format!("for {}", recipients.join(", ")),
    };
    Schedule::start(db, folder, keep, readers)?;
    Ok(Some(format!(
        "Automatic backups go on: to {there}, {for_whom}, keeping {keep}."
    )))
}
