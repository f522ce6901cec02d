//! Restoring a backup: into the open vault, or into a new one that takes the place of a vault that can't be opened.

use std::env;

use super::{
    cipher,
    document::{self, Document},
    merge::merge,
    source,
};
use crate::{
    Error, ErrorCode, Keywright, Result, Task,
    app::Context,
    commands::{Restore, RestoreAnew, RestoreReport},
    transfer::rehearse_or_apply,
    vault::{Vault, access, replace},
};

pub(crate) fn restore(cx: &Context, request: Restore) -> Result<RestoreReport> {
    let document = read(cx.app, cx.task, &request)?;
    let report = rehearse_or_apply(cx, request.apply, |db| merge(db, cx.task, document)).map_err(blame_backup)?;
    Ok(RestoreReport { applied: request.apply, ..report })
}

impl RestoreAnew {
    pub(crate) fn run(app: &Keywright, task: &Task, request: Self) -> Result<RestoreReport> {
        let document = read(app, task, &request.backup)?;
        let fill = |vault: &Vault| vault.write(|db| db.in_bulk(|db| merge(db, task, document))).map_err(blame_backup);
        if !request.backup.apply {
            let scratch = tempfile::tempdir().map_err(|cause| Error::io("write into", &env::temp_dir(), &cause))?;
            let vault = Vault::throwaway(scratch.path(), app.clock())?;
            return fill(&vault);
        }

        // The old vault is not touched until the new one is whole.
        let directory = &app.options.directory;
        let workshop = replace::workshop(directory)?;
        let (vault, entry) = access::create_in(app, workshop.path(), &request.vault)?;
        let report = fill(&vault)?;
        app.close();
        let (vault, aside) = vault.take_place_of(directory)?;
        app.open(vault, entry);
        Ok(RestoreReport { applied: true, set_aside: aside.map(|folder| folder.display().to_string()), ..report })
    }
}

fn read(app: &Keywright, task: &Task, request: &Restore) -> Result<Document> {
    let file = source::open(app, &request.source)?;
    task.report("Opening the backup");
    let plaintext = cipher::decrypt(file, request.passphrase.as_ref(), request.identity.as_ref())?;
    let mut document = Document::read(plaintext)?;
    // `decrypt` takes an identity only for a file that has no passphrase.
    document.passphrase = request.passphrase.clone().filter(|_| request.identity.is_none());
    Ok(document)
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
