//! Backing the vault up, and restoring it: into the open vault, or into a new one in place of one that can't be opened.

use keywright_engine::transfer::backup::{
    BackupKeys, Document, Readers, RestoreReport,
    automatic::{self, AutoBackup, Occasion, USUALLY_KEPT},
    choosing::{self, Chosen},
    holders, require_whole, restore,
};
use keywright_model::{Action, Error, Result, Task};
use keywright_store::{
    Store, Vault,
    vault::{Header, replace},
};

use crate::{
    Keywright,
    app::{Call, Context},
    commands::{
        BackUpChanges, Backup, Count, Delivered, GetAutoBackup, Output, ReplaceBackups, Restore, RestoreAnew,
        RunAutoBackup, SetAutoBackup, Source, UseRecoveryBackups,
    },
    delivery::{self, Located, Parcel},
    vault::{access, recovery},
};

pub(crate) fn backup(cx: &Context, request: Backup) -> Result<Delivered> {
    let readers = Readers::new(request.passphrase, request.recipients)?;
    cx.task.report("Making the backup");
    cx.store().take_in_reads();
    let (document, changes) = cx.read(|db| Ok((Document::of(db, &readers)?, db.changes()?)))?;
    if matches!(request.to, Output::Reply) {
        // An error in place of the reply would lose the backup with it.
        require_whole(&document, "No backup was made.")?;
    }
    let name = format!(
        "keywright-{}.age",
        keywright_formats::dates::local_day(document.made_at)
    );
    let delivered = delivery::deliver(cx, Parcel::public(readers.encrypt(&document)?, &name), &request.to)?;
    let detail = delivered
        .path
        .as_ref()
        .map_or_else(|| "Made".to_owned(), |path| format!("Saved to {path}"));
    // A vault that can't be written is when a backup matters most.
    let _ = cx.write(|db| {
        db.note_backup_of(document.made_at, changes)
            .and_then(|()| db.log_other(Action::Export, "Backup", detail))
    });
    require_whole(&document, "The backup was saved with everything else.")?;
    Ok(delivered)
}

pub(crate) fn restore(cx: &Context, request: Restore) -> Result<RestoreReport> {
    let chosen = open(cx.app, cx.task, &request, Some(cx.store()))?;
    restore::restore(cx.store(), cx.task, chosen, request.apply)
}

pub(crate) fn restore_anew(call: &Call, mut request: RestoreAnew) -> Result<RestoreReport> {
    let Call { app, caller, task, .. } = *call;
    let directory = &app.options.directory;
    let mut chosen = open(app, task, &request.backup, None)?;
    let recovery = chosen.recovery.take();
    let inherits_key = recovery.is_some();
    if inherits_key {
        chosen
            .remarks
            .push("The new vault keeps the recovery key, so your kit stays good.".to_owned());
    }
    // The window has asked the user about this.
    if request.backup.apply && !caller.is_desktop() && Header::read(directory).is_ok_and(|old| old.needs_approval) {
        request.vault.asks_first = request.vault.passphrase.is_some();
        let outcome = if request.vault.asks_first {
            "must still"
        } else {
            "no longer"
        };
        chosen
            .remarks
            .push(format!("Programs {outcome} ask before they use a key."));
    }
    let fill = |vault: &Vault| restore::restore(Store { vault, caller }, task, chosen, true);
    if !request.backup.apply {
        let scratch = tempfile::tempdir().map_err(|cause| Error::io("write into", &std::env::temp_dir(), &cause))?;
        let report = fill(&Vault::throwaway(scratch.path(), app.clock())?)?;
        return Ok(RestoreReport {
            applied: false,
            ..report
        });
    }
    // The old vault is not touched until the new one is whole.
    let workshop = replace::workshop(directory)?;
    let (vault, entry) = access::create_in(call, workshop.path(), &request.vault, recovery)?;
    let report = fill(&vault)?;
    app.close();
    let (vault, aside) = vault.take_place_of(directory)?;
    app.open(vault, entry);
    // The restore stands either way, and the Overview says if this failed.
    let _ = call.unlocked(|cx| {
        if !inherits_key {
            cx.session.note_new_recovery_key();
        }
        automatic::run(cx.store(), Occasion::AfterChange)
    });
    Ok(RestoreReport {
        set_aside: aside.map(|folder| folder.display().to_string()),
        ..report
    })
}

fn open(app: &Keywright, task: &Task, request: &Restore, store: Option<Store>) -> Result<Chosen> {
    let located = delivery::locate(app, &request.source)?;
    task.report("Opening the backup");
    let own = store.and_then(|store| store.vault.recovery().ok().flatten());
    let keys = BackupKeys::new(request.passphrase.clone(), request.identity.clone(), own.as_ref());
    let directory = &app.options.directory;
    match located {
        Located::Text(text) => keys.open(text.expose().as_bytes(), None).map(Chosen::from),
        Located::File(_) if matches!(request.source, Source::Backups) => choosing::for_vault(&keys, directory, store),
        Located::File(path) => choosing::at(&keys, &path, directory),
    }
}

pub(crate) fn get_automatic(cx: &Context, _: GetAutoBackup) -> Result<Option<AutoBackup>> {
    automatic::get(cx.store())
}

pub(crate) fn set_automatic(cx: &Context, request: SetAutoBackup) -> Result<Option<AutoBackup>> {
    if request.keep == 0 {
        cx.write(automatic::stop)?;
        return Ok(None);
    }
    let readers = Readers::new(request.passphrase, request.recipients)?;
    let folder = || {
        request
            .folder
            .map_or_else(|| choose_folder(cx), |folder| Ok(Some(folder)))
    };
    automatic::start(cx.store(), request.keep, Some(readers), folder)
}

pub(crate) fn use_recovery_key(cx: &Context, request: UseRecoveryBackups) -> Result<Option<AutoBackup>> {
    let keep = request.keep.unwrap_or(USUALLY_KEPT);
    automatic::start(cx.store(), keep, None, || {
        let folder = if request.choose_folder {
            choose_folder(cx)?
        } else {
            request.folder
        };
        recovery::complete(cx, &cx.vault().header()?, None)?;
        Ok(folder)
    })
}

fn choose_folder(cx: &Context) -> Result<Option<std::path::PathBuf>> {
    cx.app.host().choose_folder().map(Some).ok_or_else(Error::cancelled)
}

pub(crate) fn run_automatic(cx: &Context, _: RunAutoBackup) -> Result<Option<AutoBackup>> {
    automatic::run(cx.store(), Occasion::Regular)
}

pub(crate) fn back_up_changes(cx: &Context, _: BackUpChanges) -> Result<()> {
    if !cx.session.take_news()? {
        return Ok(());
    }
    let schedule = automatic::run(cx.store(), Occasion::AfterChange)?;
    schedule.and_then(|schedule| schedule.problem).map_or(Ok(()), Err)
}

pub(crate) fn replace(cx: &Context, request: ReplaceBackups) -> Result<Count> {
    Ok(Count {
        count: holders::replace(cx.store(), &request.backups)?,
    })
}
