//! Switching "Ask before programs use my keys". An approval means something only while no program can open the vault.

use keywright_model::{Action, Error, ErrorCode, MAX_SECRET_BYTES, Result, locked};
use keywright_store::vault::{SlotKind, slots::Opener};

use super::{access, recovery, ways_in};
use crate::{
    app::Context,
    commands::{ApprovalSet, SetApproval},
    delivery,
};

pub(crate) fn set(cx: &Context, request: SetApproval) -> Result<ApprovalSet> {
    let header = cx.vault().header()?;
    if !header.has(SlotKind::Passphrase) {
        let message = "Only a passphrase opens a vault that asks first, and this one has none.";
        return Err(Error::new(
            ErrorCode::PassphraseNeeded,
            message,
            "Set one, and try again.",
        ));
    }
    recovery::require_passphrase_itself(&header, &request.passphrase, "Switching approval")?;
    if !request.on {
        return switch_off(cx).map(|()| ApprovalSet::default());
    }

    let key_file = match (
        &request.key_file,
        header.has(SlotKind::KeyFile) && !request.drop_key_file,
    ) {
        (_, false) => None,
        (Some(source), true) => Some(delivery::receive(cx.app, source, MAX_SECRET_BYTES)?),
        (None, true) => {
            let message = "This vault has a key file, which opens it without asking.";
            return Err(Error::new(
                ErrorCode::Conflict,
                message,
                "Give that file to keep it, or have it stop working.",
            ));
        }
    };
    let named = key_file
        .as_ref()
        .and_then(|file| file.path.as_ref())
        .map(|path| path.display().to_string());
    let mut openers = vec![Opener::passphrase(&request.passphrase)];
    if let Some(file) = key_file {
        let opener = Opener::key_file_bytes(file.content)?;
        header.check(&opener)?;
        openers.push(opener);
    }

    // In this order, a stop at any point leaves no vault that claims to ask while the keyring opens it.
    access::leave_keyring(cx.app, cx.vault())?;
    let asked_before = cx.read(|db| db.asks_first())?;
    cx.write(|db| db.set_asks_first(true))?;
    // Any program may have copied the old vault key out of the keyring.
    let header = cx.vault().header()?;
    let generation = header.generation();
    if let Err(error) = ways_in::rekey_for(cx, header, &openers, Some(&request.passphrase)) {
        if cx.vault().header()?.generation() == generation {
            cx.write(|db| db.set_asks_first(asked_before))?;
        }
        return Err(error);
    }
    access::log_header_change(cx.store(), "Programs must ask before they use a key");
    Ok(ApprovalSet { key_file: named })
}

fn switch_off(cx: &Context) -> Result<()> {
    cx.write(|db| {
        if !db.asks_first()? {
            return Ok(());
        }
        db.set_asks_first(false)?;
        db.log_other(Action::Vault, "Vault", "Programs no longer ask before they use a key")
    })?;
    cx.session.grants.end(None, cx.now());
    let entry = cx.session.entry;
    if entry.locks.is_some() && entry.ends.is_none() {
        *locked(&cx.app.keyring_problem) = access::renew_session(&cx.call(), cx.vault()).err();
    }
    Ok(())
}
