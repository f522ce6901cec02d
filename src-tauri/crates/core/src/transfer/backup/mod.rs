//! Backups: everything in the vault as one JSON document, inside one `age` file. docs/backup-format.md specifies it.

mod automatic;
mod cipher;
mod document;
mod merge;
mod preferences;
mod restore;
mod source;

pub(crate) use automatic::{auto_backup, run_auto_backup, set_auto_backup};
use chrono::{DateTime, Utc};
pub(crate) use restore::restore;

use self::{cipher::Readers, document::Document};
use crate::{
    Error, ErrorCode, Result,
    app::Context,
    commands::{Action, Backup, Delivered, Destination},
    delivery::{self, Parcel},
    history,
    vault::{Db, access::LAST_BACKUP_AT},
};

const MAX_BACKUP: usize = 1 << 30;

pub(crate) fn backup(cx: &Context, request: Backup) -> Result<Delivered> {
    let readers = Readers::new(request.passphrase, request.recipients)?;
    cx.task.report("Making the backup");
    let document = cx.read(|db| Document::of(db, &readers))?;
    if matches!(request.to, Destination::Reply) {
        // An error in place of the reply would lose the backup with it.
        require_whole(&document, "No backup was made.")?;
    }
    let name = format!("keywright-{}.age", keywright_formats::dates::local_day(document.made_at));
    let delivered = delivery::deliver(cx, Parcel::public(readers.encrypt(&document)?, &name), &request.to)?;
    let detail = delivered.path.as_ref().map_or_else(|| "Made".to_owned(), |path| format!("Saved to {path}"));
    // A vault that can't be written is when a backup matters most.
    let _ = cx.write(|db| {
        note_backup(db, document.made_at).and_then(|()| history::record_other(db, Action::Export, "Backup", detail))
    });
    require_whole(&document, "The backup was saved with everything else.")?;
    Ok(delivered)
}

fn note_backup(db: &Db, made_at: DateTime<Utc>) -> Result<()> {
    db.set_meta(LAST_BACKUP_AT, made_at)
}

fn require_whole(document: &Document, outcome: &str) -> Result<()> {
    let Some(first) = document.damaged.first() else { return Ok(()) };
    let message =
        format!("Parts of the vault are damaged ({} in all, the first in {first}). {outcome}", document.damaged.len());
    Err(Error::new(
        ErrorCode::VaultDamaged,
        message,
        "Keep your older backups, and run `keywright doctor`. A backup to a file saves the rest.",
    ))
}
