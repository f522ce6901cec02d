//! Undoing a rotation: files, accounts and the name go back first, and only then does the new key die.

use super::{Rotation, checklist, record, run};
use crate::{
    Error, ErrorCode, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{AbandonRotation, Action, CloseRotation, Origin, RotationStage, RotationView},
    history,
    journal::recovery,
    keys::Key,
    placements::revoke,
};

pub(crate) fn abandon(cx: &Context, request: AbandonRotation) -> Result<RotationView> {
    Rotation::claimed(cx, &request.rotation, |rotation| {
        if !cx.read(|db| rotation.can_abandon(db))? {
            return Err(Error::new(
                ErrorCode::Conflict,
                "The old key is past saving.",
                "Finish the rotation, or close it without changes.",
            ));
        }
        require_way_back(cx, rotation)?;
        (rotation.abandoning, rotation.paused) = (true, false);
        cx.write(|db| rotation.save(db))?;
        let outcome = undo(cx, rotation);
        run::report(cx, rotation, outcome)
    })
}

/// The old key may have died since the accounts left it.
fn require_way_back(cx: &Context, rotation: &Rotation) -> Result<()> {
    for account in cx.read(|db| Account::signing_in_with(db, &rotation.successor.id))? {
        let link = Link::with_credential(cx, account, cx.read(|db| Key::load(db, &rotation.old)?.credential(db))?)?;
        link.connection
            .test(cx.task)
            .map_err(|error| error.after(format!("“{}” can't go back to the old key.", link.account.name)))?;
    }
    Ok(())
}

pub(super) fn undo(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    let (old, new) = (rotation.old.clone(), rotation.successor.id.clone());
    checklist::restore_files(cx, rotation)?;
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
