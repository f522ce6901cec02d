//! The recovery key: making it, handing out its kit, and taking it in place of the passphrase.

use keywright_engine::transfer::backup::{
    automatic::{self, Occasion},
    folder, kit,
};
use keywright_model::{Action, Error, ErrorCode, Result, Secret};
use keywright_store::vault::{Header, Recovery, SlotKind, slots::Opener};

use super::{
    access::{self, log_header_change},
    passphrase,
    status::status,
    ways_in,
};
use crate::{
    app::{Call, Context},
    commands::{
        ConfirmKit, Delivered, ExportKit, GetStatus, Output, ResetPassphrase, SetPassphrase, Unlock, VaultStatus,
    },
    delivery::{self, Parcel},
};

/// Runs `open` with what was typed: as the recovery key if it holds one, and otherwise as the passphrase.
pub(super) fn with_typed<T>(typed: &Secret, open: impl Fn(&Opener) -> Result<T>) -> Result<(T, SlotKind)> {
    let attempt = |opener: Opener| Ok((open(&opener)?, opener.kind));
    let is_refusal = |error: &Error| error.code == ErrorCode::WrongPassphrase;
    match kit::keys_in(typed)
        .first()
        .map(|key| attempt(Opener::recovery_key(key)))
    {
        // Nothing keeps a passphrase from looking like a recovery key.
        Some(Err(refusal)) if is_refusal(&refusal) => {
            attempt(Opener::passphrase(typed)).map_err(|error| if is_refusal(&error) { refusal } else { error })
        }
        Some(outcome) => outcome,
        None => attempt(Opener::passphrase(typed)).map_err(|error| {
            if !is_refusal(&error) || !kit::is_mistyped(typed) {
                return error;
            }
            Error::new(
                error.code,
                "That recovery key is mistyped.",
                "Compare it with the kit, and try again.",
            )
        }),
    }
}

/// For what the recovery key can't stand in for. `what` begins the sentence that says so.
pub(super) fn require_passphrase_itself(header: &Header, typed: &Secret, what: &str) -> Result<()> {
    if with_typed(typed, |opener| header.check(opener))?.1 == SlotKind::Passphrase {
        return Ok(());
    }
    Err(Error::new(
        ErrorCode::PassphraseNeeded,
        format!("{what} needs the passphrase, and that is the recovery key."),
        "If the passphrase is forgotten, the recovery key can set a new one: `keywright passphrase`.",
    ))
}

/// A vault that only a key file opens is a script's, and nobody is there to keep a kit.
pub(super) fn is_a_persons(kinds: &[SlotKind]) -> bool {
    kinds.contains(&SlotKind::Passphrase) || kinds.contains(&SlotKind::Keyring)
}

/// What an unlock brings up to date. `typed` is what opened the vault, if that was no file and no keyring.
pub(super) fn after_unlock(cx: &Context, opened: &Header, typed: Option<&Secret>) -> Result<()> {
    if cx.app.options.demo || !(opened.has(SlotKind::Recovery) || is_a_persons(&opened.kinds())) {
        return Ok(());
    }
    let by = cx.session.entry.by;
    if by == SlotKind::Recovery {
        // Whoever types it has the kit.
        return confirm(cx, ConfirmKit {});
    }
    let passphrase = typed.filter(|_| by == SlotKind::Passphrase);
    if passphrase.is_some() || !opened.has(SlotKind::Recovery) {
        complete(cx, opened, passphrase)?;
    }
    Ok(())
}

/// Makes the recovery key if there is none, and wraps it if it is not. `passphrase` fits the slot in `checked`.
pub(crate) fn complete(cx: &Context, checked: &Header, passphrase: Option<&Secret>) -> Result<Recovery> {
    cx.vault().require_migrated()?;
    let existing = cx.vault().recovery()?;
    let is_new = existing.is_none();
    let recovery = match existing {
        Some(recovery) if recovery.wrapped.is_some() || passphrase.is_none() => return Ok(recovery),
        Some(recovery) => kit::wrap(recovery, passphrase)?,
        None => kit::generate(None, passphrase)?,
    };
    cx.vault().edit_header(|edit| {
        edit.require_passphrase_as(checked)?;
        if edit.recovery()?.is_some_and(|present| present.key != recovery.key) {
            return Err(Error::new(
                ErrorCode::Conflict,
                "The recovery key changed meanwhile.",
                "Try again.",
            ));
        }
        edit.set_recovery(&recovery)
    })?;
    if is_new {
        cx.session.note_new_recovery_key();
        log_header_change(cx.store(), "Recovery key made");
    } else {
        // Backups that were made before the passphrase was at hand now get their wrapped key.
        automatic::run(cx.store(), Occasion::AfterChange)?;
    }
    Ok(recovery)
}

/// The key can set a new passphrase, so the kit takes the same proof as that does.
pub(crate) fn export_kit(cx: &Context, request: ExportKit) -> Result<Delivered> {
    if matches!(request.to, Output::Clipboard | Output::CallersClipboard) {
        return Err(Error::invalid(
            "The kit is not for the clipboard.",
            "Save it, or print it.",
        ));
    }
    let header = cx.vault().header()?;
    let proof = ways_in::require_passphrase(cx, &header, request.passphrase.as_ref(), "passphrase")?;
    let passphrase = request
        .passphrase
        .as_ref()
        .filter(|_| proof == Some(SlotKind::Passphrase));
    let recovery = complete(cx, &header, passphrase)?;

    let vault = std::path::absolute(cx.vault().directory()).unwrap_or_default();
    let backups = automatic::get(cx.store())?.filter(|schedule| schedule.for_recovery_key);
    let backups = backups.map_or_else(|| folder::beside(&vault), |schedule| schedule.folder.into());
    let text = kit::text(&recovery, &vault, &backups, cx.now());
    let delivered = delivery::deliver(
        cx,
        Parcel::secret(text.expose(), "keywright-recovery-kit.txt"),
        &request.to,
    )?;
    let detail = delivered
        .path
        .as_ref()
        .map_or_else(|| "Shown".to_owned(), |path| format!("Saved to {path}"));
    cx.store().log_read(Action::Export, None, "Recovery kit", &detail);
    Ok(delivered)
}

pub(crate) fn confirm(cx: &Context, _: ConfirmKit) -> Result<()> {
    cx.vault().edit_header(|edit| match edit.recovery()? {
        Some(recovery) if recovery.is_confirmed => Ok(()),
        Some(recovery) => edit.set_recovery(&Recovery {
            is_confirmed: true,
            ..recovery
        }),
        None => Err(Error::new(
            ErrorCode::NotFound,
            "This vault has no recovery key yet.",
            "Save its kit first.",
        )),
    })
}

pub(crate) fn reset_passphrase(call: &Call, request: ResetPassphrase) -> Result<VaultStatus> {
    passphrase::require_strong(&request.new)?;
    let unlock = Unlock {
        passphrase: Some(request.recovery_key.clone()),
        ..Unlock::default()
    };
    access::unlock(call, unlock)?;
    let change = SetPassphrase {
        current: Some(request.recovery_key),
        new: request.new,
    };
    call.unlocked(|cx| ways_in::set_passphrase(cx, change))?;
    status(call, GetStatus {})
}
