//! The settings and the schedule of automatic backups, in a backup. A restore takes them, or says that it did not.

use std::path::PathBuf;

use keywright_model::{Result, Secret, Settings};
use keywright_store::vault::Db;
use serde::{Deserialize, Serialize};

use super::{
    automatic::{MOST_KEPT, Schedule},
    cipher::Readers,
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
}

impl SavedSchedule {
    /// For a backup that `readers` can open.
    pub fn of(db: &Db, readers: &Readers) -> Result<Self> {
        let Some(schedule) = Schedule::load(db)? else { return Ok(Self::Off) };
        Ok(Self::On {
            same_passphrase: matches!(readers, Readers::Passphrase(_)) && *readers == schedule.readers,
            recipients: schedule.readers.recipients().to_vec(),
            folder: schedule.folder,
            keep: schedule.keep,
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
        let kept = differences.iter().map(|one| format!("{} is {} here and {} there", one.name, one.before, one.after));
        let kept = kept.collect::<Vec<_>>().join("; ");
        return Ok(Some(format!("The backup's settings differ, and this vault keeps its own: {kept}.")));
    }
    db.save_settings(theirs)?;
    let taken: Vec<_> = differences.iter().map(|one| format!("{} is {}", one.name, one.after)).collect();
    Ok(Some(format!("The settings come from the backup: {}.", taken.join("; "))))
}

/// Only an empty vault takes the schedule, or a made-up backup could have the keys here encrypted to someone else.
pub(super) fn restore_schedule(
    db: &Db,
    theirs: Option<SavedSchedule>,
    passphrase: Option<Secret>,
    vault_was_empty: bool,
) -> Result<Option<String>> {
    // One that no longer opens is as good as none.
    let ours = Schedule::load(db).ok().flatten();
    let (folder, keep, recipients, same_passphrase) = match theirs {
        Some(SavedSchedule::On { folder, keep, recipients, same_passphrase }) => {
            (folder, keep, recipients, same_passphrase)
        }
        None if ours.is_none() => {
            return Ok(Some("The backup does not say whether automatic backups were on. They are off here.".into()));
        }
        None | Some(SavedSchedule::Off) => return Ok(None),
    };
    let there = folder.display().to_string();
    if let Some(ours) = ours {
        let is_same = ours.folder == folder && ours.keep == keep && ours.readers.recipients() == recipients;
        let here = ours.folder.display();
        let sentence = format!("Automatic backups stay as they are here, to {here}. The backup's went to {there}.");
        return Ok((!is_same).then_some(sentence));
    }

    let readers = Readers::new(passphrase.filter(|_| same_passphrase), recipients).ok();
    let is_sound = folder.is_absolute() && (1..=MOST_KEPT).contains(&keep);
    let Some(readers) = readers.filter(|_| vault_was_empty && is_sound) else {
        return Ok(Some(format!("Automatic backups went to {there}. They are off here until you set them up again.")));
    };
    let for_whom = match readers.recipients() {
        [] => "with this backup's passphrase".to_owned(),
        recipients => format!("for {}", recipients.join(", ")),
    };
    Schedule::start(db, folder, keep, readers)?;
    Ok(Some(format!("Automatic backups go on: to {there}, {for_whom}, keeping {keep}.")))
}
