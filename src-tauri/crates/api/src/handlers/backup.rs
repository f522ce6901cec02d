//! Backing the vault up, and restoring it: into the open vault, or into a new one in place of one that can't be opened.

use std::{fs::File, io::Read, path::Path};

use keywright_engine::transfer::backup::{
    Document, MAX_BACKUP, Readers, RestoreReport,
    automatic::{self, AutoBackup},
    require_whole, restore,
};
use keywright_model::{Action, Error, ErrorCode, Result, Task};
use keywright_store::{Store, Vault, vault::replace};

use crate::{
    Keywright,
    app::{Call, Context},
    commands::{Backup, Delivered, GetAutoBackup, Output, Restore, RestoreAnew, RunAutoBackup, SetAutoBackup},
    delivery::{self, Located, Parcel},
    vault::access,
};

pub(crate) fn backup(cx: &Context, request: Backup) -> Result<Delivered> {
    let readers = Readers::new(request.passphrase, request.recipients)?;
    cx.task.report("Making the backup");
    cx.store().take_in_reads();
    let document = cx.read(|db| Document::of(db, &readers))?;
    if matches!(request.to, Output::Reply) {
        // An error in place of the reply would lose the backup with it.
        require_whole(&document, "No backup was made.")?;
    }
    let name = format!("keywright-{}.age", keywright_formats::dates::local_day(document.made_at));
    let delivered = delivery::deliver(cx, Parcel::public(readers.encrypt(&document)?, &name), &request.to)?;
    let detail = delivered.path.as_ref().map_or_else(|| "Made".to_owned(), |path| format!("Saved to {path}"));
    // A vault that can't be written is when a backup matters most.
    let _ =
        cx.write(|db| db.note_backup(document.made_at).and_then(|()| db.log_other(Action::Export, "Backup", detail)));
    require_whole(&document, "The backup was saved with everything else.")?;
    Ok(delivered)
}

pub(crate) fn restore(cx: &Context, request: Restore) -> Result<RestoreReport> {
    restore::restore(cx.store(), cx.task, read(cx.app, cx.task, &request)?, request.apply)
}

pub(crate) fn restore_anew(call: &Call, request: RestoreAnew) -> Result<RestoreReport> {
    let Call { app, caller, task } = *call;
    let document = read(app, task, &request.backup)?;
    let fill = |vault: &Vault| restore::restore(Store { vault, caller }, task, document, true);
    if !request.backup.apply {
        let scratch = tempfile::tempdir().map_err(|cause| Error::io("write into", &std::env::temp_dir(), &cause))?;
        let report = fill(&Vault::throwaway(scratch.path(), app.clock())?)?;
        return Ok(RestoreReport { applied: false, ..report });
    }
    // The old vault is not touched until the new one is whole.
    let directory = &app.options.directory;
    let workshop = replace::workshop(directory)?;
    let (vault, entry) = access::create_in(call, workshop.path(), &request.vault)?;
    let report = fill(&vault)?;
    app.close();
    let (vault, aside) = vault.take_place_of(directory)?;
    app.open(vault, entry);
    Ok(RestoreReport { set_aside: aside.map(|folder| folder.display().to_string()), ..report })
}

/// As a stream, so that a file that is no backup is refused from its first bytes.
fn read(app: &Keywright, task: &Task, request: &Restore) -> Result<Document> {
    let file: Box<dyn Read> = match delivery::locate(app, &request.source)? {
        Located::Text(text) => Box::new(text.expose().as_bytes()),
        Located::File(path) => Box::new(open_file(&path)?),
    };
    task.report("Opening the backup");
    restore::read(file, request.passphrase.as_ref(), request.identity.as_ref())
}

fn open_file(path: &Path) -> Result<impl Read + use<>> {
    let failed = |cause| Error::io("read", path, &cause);
    let file = File::open(path).map_err(failed)?;
    if file.metadata().map_err(failed)?.len() > MAX_BACKUP as u64 {
        let message = format!("{} is larger than the limit of {} MiB.", path.display(), MAX_BACKUP >> 20);
        return Err(Error::new(ErrorCode::TooLarge, message, "Check that it is the right file."));
    }
    // A pipe or a device has no size to check beforehand.
    Ok(file.take(MAX_BACKUP as u64))
}

pub(crate) fn get_automatic(cx: &Context, _: GetAutoBackup) -> Result<Option<AutoBackup>> {
    cx.read(automatic::get)
}

pub(crate) fn set_automatic(cx: &Context, request: SetAutoBackup) -> Result<Option<AutoBackup>> {
    if request.keep == 0 {
        cx.write(automatic::stop)?;
        return Ok(None);
    }
    let readers = Readers::new(request.passphrase, request.recipients)?;
    automatic::start(cx.store(), request.keep, readers, || request.folder.or_else(|| cx.app.host().choose_folder()))
}

pub(crate) fn run_automatic(cx: &Context, _: RunAutoBackup) -> Result<Option<AutoBackup>> {
    automatic::run(cx.store())
}
