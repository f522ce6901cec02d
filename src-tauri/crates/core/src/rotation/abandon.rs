//! Undoing a rotation: files, accounts and the name go back first, and only then does the new key die.

use super::{Rotation, record, rewrite, run};
use crate::{
    Error, ErrorCode, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{AbandonRotation, Action, CloseRotation, Origin, RotationStage, RotationView},
    history,
    journal::recovery,
    keys::Key,
    placements::{self, revoke},
    sync,
};

pub(crate) fn abandon(cx: &Context, request: AbandonRotation) -> Result<RotationView> {
    Rotation::claimed(cx, &request.rotation, |rotation| {
        require_way_back(cx, rotation)?;
        (rotation.abandoning, rotation.paused) = (true, false);
        cx.write(|db| rotation.save(db))?;
        let outcome = undo(cx, rotation);
        run::report(cx, rotation, outcome)
    })
}

/// Asked before every attempt on the new key. The old one may have died unseen: in a console, or in another vault that
/// finished this same rotation.
pub(super) fn require_way_back(cx: &Context, rotation: &Rotation) -> Result<()> {
    let require_old_key = || match cx.read(|db| rotation.can_abandon(db))? {
        true => Ok(()),
        false => Err(Error::new(
            ErrorCode::Conflict,
            "The old key is past saving.",
            "Finish the rotation, or close it without changes.",
        )),
    };
    require_old_key()?;
    let signers = cx.read(|db| Account::signing_in_with(db, &rotation.successor.id))?;
    for account in &signers {
        let credential = cx.read(|db| Key::load(db, &rotation.old)?.credential(db))?;
        Link::with_credential(cx, account.clone(), credential)?
            .connection
            .test(cx.task)
            .map_err(|error| error.after(format!("“{}” can't go back to the old key.", account.name)))?;
    }
    if cx.read(|db| rotation.has_live_successor(db))? {
        let placed = cx.read(|db| placements::live(db, &Key::load(db, &rotation.old)?, None))?;
        // The signers have shown it already, and their new key may be the reason for going back.
        for placement in placed.iter().filter(|placement| signers.iter().all(|signer| signer.id != placement.account)) {
            sync::run::pull(cx, &Link::open(cx, &placement.account)?)
                .map_err(|error| error.after("The old key could not be checked, so the new one stays."))?;
        }
    }
    require_old_key()
}

pub(super) fn undo(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    let (old, new) = (rotation.old.clone(), rotation.successor.id.clone());
    rewrite::restore_files(cx, rotation)?;
    if rotation.stage == RotationStage::Checklist {
        run::enter(cx, rotation, RotationStage::Verifying, |db| run::pass_on(db, &new, &old, "abandoned"))?;
    }
    // An operation that stays unknown outlives the rotation, in the journal.
    recovery::call_off(cx, &new, None)?;
    // A key that the user made in a console is not ours to kill.
    if let Some(key) = cx.read(|db| Key::get(db, &new))?.filter(|key| key.origin != Origin::Stored) {
        revoke::kill(cx, &key, revoke::still_there(cx, &key, None)?, false)?;
    }
    run::enter(cx, rotation, RotationStage::Abandoned, |db| {
        history::record(db, Action::Rotate, &Key::load(db, &old)?, "Rotation abandoned")
    })
}

/// Works from the row alone, so that it is a way out of a damaged rotation too.
pub(crate) fn close(cx: &Context, CloseRotation { rotation: id }: CloseRotation) -> Result<()> {
    let claim = Rotation::claim(cx, &id)?;
    cx.write(|db| {
        let old = db.value("SELECT old_key FROM rotations WHERE id = ?", [&id])?.ok_or_else(record::missing)?;
        history::record(db, Action::Rotate, &Key::load(db, &old)?, "Rotation closed without changes")?;
        Rotation::delete(db, &id)
    })?;
    claim.retire();
    Ok(())
}
