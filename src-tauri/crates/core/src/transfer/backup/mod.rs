//! Backups: everything in the vault as one JSON document, inside one `age` file. docs/backup-format.md specifies it.

mod automatic;
mod cipher;
mod document;
mod merge;

pub(crate) use automatic::{auto_backup, run_auto_backup, set_auto_backup};
use chrono::{DateTime, Utc};

use self::{cipher::Readers, document::Document};
use super::rehearse_or_apply;
use crate::{
    Error, ErrorCode, Result,
    app::Context,
    commands::{Action, Backup, Delivered, Destination, Restore, RestoreReport},
    delivery::{self, Parcel},
    history,
    vault::{Db, access::LAST_BACKUP_AT},
};

const MAX_BACKUP: usize = 1 << 30;

pub(crate) fn backup(cx: &Context, request: Backup) -> Result<Delivered> {
    let readers = Readers::new(request.passphrase, request.recipients)?;
    cx.task.report("Making the backup");
    let document = cx.read(Document::of)?;
    if matches!(request.to, Destination::Reply) {
        // An error in place of the reply would lose the backup with it.
        require_whole(&document, "No backup was made.")?;
    }
    let name = format!("keywright-{}.age", document.made_at.format("%Y-%m-%d"));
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

pub(crate) fn restore(cx: &Context, request: Restore) -> Result<RestoreReport> {
    let file = delivery::receive(cx.app, &request.source, MAX_BACKUP)?;
    cx.task.report("Opening the backup");
    let document =
        Document::parse(&cipher::decrypt(&file.content, request.passphrase.as_ref(), request.identity.as_ref())?)?;
    let report =
        rehearse_or_apply(cx, request.apply, |db| merge::merge(db, cx.task, document)).map_err(blame_backup)?;
    Ok(RestoreReport { applied: request.apply, ..report })
}

/// The checks that a restore shares with the forms speak as if the user had typed the value.
fn blame_backup(error: Error) -> Error {
    match error.code {
        ErrorCode::InvalidInput | ErrorCode::Conflict => {
            document::unreadable(format!("A record in the backup can't be restored. {}", error.message))
        }
        _ => error,
    }
}
