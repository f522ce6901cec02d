//! The steps of a rotation, from the new key to the old one's end.

use super::{Rotation, abandon, checklist, handover::hand_over, leftovers, paste, proof::verify, rewrite, successor};
use crate::{
    Error, ErrorCode, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{
        Action, ContinueRotation, FinishRotation, RotationMethod, RotationStage, RotationView, Status, Verification,
    },
    history,
    journal::recovery,
    keys::{Key, carriers},
    placements::{self, reach, revoke},
    vault::{Db, word},
};

/// What the old key's history says of a rotation that was finished.
const REPLACED: &str = "Replaced";

pub(crate) fn resume(cx: &Context, request: ContinueRotation) -> Result<RotationView> {
    Rotation::claimed(cx, &request.rotation, |rotation| {
        let has_other_method = request.method.is_some_and(|method| method != rotation.method);
        let has_other_values = request.values.is_some_and(|values| !values.is_empty() && values != rotation.values);
        if has_other_method || has_other_values {
            let message = format!(
                "“{}” is being rotated already, by the method {} and with the settings that it began with.",
                rotation.name,
                word(rotation.method)
            );
            return Err(Error::new(
                ErrorCode::Conflict,
                message,
                "Go on with that rotation, or abandon it and start again.",
            ));
        }
        if let Some(fields) = request.fields {
            paste::correct(cx, rotation, fields)?;
        }
        rotation.paused = false;
        let outcome = if rotation.abandoning {
            abandon::require_way_back(cx, rotation).and_then(|()| abandon::undo(cx, rotation))
        } else {
            advance(cx, rotation)
        };
        report(cx, rotation, outcome)
    })
}

/// Goes as far as it can without the user.
pub(super) fn advance(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    let is_unproven = matches!(rotation.verification, Verification::NotYet | Verification::Failed);
    if rotation.stage == RotationStage::Checklist && (is_unproven || rotation.problem.is_some()) {
        return verify(cx, rotation);
    }
    if rotation.stage == RotationStage::Creating {
        successor::establish(cx, rotation)?;
        enter(cx, rotation, RotationStage::Verifying, |_| Ok(()))?;
    }
    if rotation.stage == RotationStage::Verifying {
        let proof = verify(cx, rotation);
        // After a reissue there is no old key to fall back on, so the name moves either way.
        if proof.is_ok() || rotation.method == RotationMethod::Reissue {
            hand_over(cx, rotation)?;
        }
        proof?;
    }
    if rotation.stage == RotationStage::Retiring {
        require_ready(rotation)?;
        require_successor_works(cx, rotation, false)?;
        retire(cx, rotation)?;
    }
    Ok(())
}

/// Saves how a step ended, so that the rotation shows it after a restart too.
pub(super) fn report(cx: &Context, rotation: &mut Rotation, outcome: Result<()>) -> Result<RotationView> {
    rotation.problem = outcome.err();
    // The step's own failure matters more than a failure to note it.
    let noted = cx.write(|db| rotation.save(db));
    if rotation.problem.is_none() {
        noted?;
    }
    cx.read(|db| rotation.clone().view(db))
}

/// Moves to a stage in the same transaction as the change that the stage stands for.
pub(super) fn enter(
    cx: &Context,
    rotation: &mut Rotation,
    stage: RotationStage,
    change: impl FnOnce(&Db) -> Result<()>,
) -> Result<()> {
    let next = Rotation { stage, problem: None, ..rotation.clone() };
    cx.write(|db| change(db).and_then(|()| next.save(db)))?;
    *rotation = next;
    Ok(())
}

pub(crate) fn finish(cx: &Context, request: FinishRotation) -> Result<RotationView> {
    Rotation::claimed(cx, &request.rotation, |rotation| {
        let mut looked_again = rotation.clone();
        cx.read(|db| checklist::add_late_carriers(db, &mut looked_again))?;
        if looked_again != *rotation {
            *rotation = looked_again;
            cx.write(|db| rotation.save(db))?;
        }
        let open = rotation.checklist.iter().filter(|check| !check.done).map(|check| check.place.clone());
        let was_named = |place: &String| request.named.as_ref().is_none_or(|named| named.contains(place));
        let waived = if request.force { open.filter(was_named).collect() } else { rotation.waived.clone() };
        require_ready(&Rotation { waived: waived.clone(), ..rotation.clone() })?;
        require_successor_works(cx, rotation, request.force)?;
        if rotation.stage == RotationStage::Verifying {
            hand_over(cx, rotation)?;
        }
        (rotation.paused, rotation.waived) = (false, waived);
        enter(cx, rotation, RotationStage::Retiring, |_| Ok(()))?;
        let outcome = retire(cx, rotation);
        report(cx, rotation, outcome)
    })
}

fn not_yet(message: impl Into<String>, hint: &str) -> Result<()> {
    Err(Error::new(ErrorCode::Conflict, message, hint))
}

fn require_ready(rotation: &Rotation) -> Result<()> {
    match rotation.checklist.iter().find(|check| !check.done && !rotation.waived.contains(&check.place)) {
        _ if rotation.abandoning || rotation.stage == RotationStage::Creating => {
            not_yet("The new key is not in place.", "Go on with the rotation, or abandon it.")
        }
        Some(unticked) => not_yet(
            format!("“{}” may still use the old key.", unticked.place),
            "Update it and tick it off, or finish anyway.",
        ),
        None => Ok(()),
    }
}

/// Asked before every attempt on the old key, since days may have passed.
fn require_successor_works(cx: &Context, rotation: &mut Rotation, force: bool) -> Result<()> {
    let (new, signs_in) = cx.read(|db| {
        let signers =
            [Account::signing_in_with(db, &rotation.old)?, Account::signing_in_with(db, &rotation.successor.id)?];
        Ok((Key::load(db, &rotation.successor.id)?, !signers.concat().is_empty()))
    })?;
    for placement in cx.read(|db| placements::live(db, &new, None))?.iter().filter(|placement| placement.out_of_reach) {
        reach::require(cx, &Link::open(cx, &placement.account)?, placement)?;
    }
    let status = cx.read(|db| Key::load(db, &new.id))?.life.status(cx.now());
    if status.has_ended() || matches!(status, Status::Expired | Status::Disabled) {
        return not_yet("The new key no longer works.", "Abandon or close the rotation, and start another.");
    }
    // No force hands an account to a key that does not work.
    if force && !signs_in {
        return Ok(());
    }
    // A pair must be wherever its predecessor is by now.
    let proof = successor::establish(cx, rotation).and_then(|()| verify(cx, rotation));
    if proof.is_err() {
        report(cx, rotation, proof.clone())?;
    }
    proof
}

fn retire(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    cx.task.report("Retiring the old key");
    let old = cx.read(|db| Key::load(db, &rotation.old))?;
    recovery::call_off(cx, &old.id, None)?;
    for placement in revoke::still_there(cx, &old, None)? {
        let link = Link::open(cx, &placement.account)?;
        let can = &link.description().capabilities;
        if can.disable && can.revoke && placement.life().state == Status::Active {
            revoke::guard(cx, &old, &placement)?;
            revoke::switch(cx, &link, &old, &placement, false)?;
        }
    }
    revoke::kill(cx, &old, cx.read(|db| placements::live(db, &old, None))?, false)?;
    rewrite::remove_leftovers(rotation);
    let ending = rotation.clone();
    enter(cx, rotation, RotationStage::Done, |db| {
        let mut old = Key::load(db, &old.id)?;
        if matches!(old.life.status(db.now), Status::Active | Status::Pending | Status::Expired) {
            old.life.state = Status::Retired;
            old.save(db)?;
        }
        carriers::end_with(db, &old)?;
        let new = Key::load(db, &ending.successor.id)?;
        checklist::pass_on_uses(db, &ending, &old, &new, |place| ending.waived.contains(place))?;
        leftovers::keep(db, &ending)?;
        history::record(db, Action::Rotate, &old, REPLACED)?;
        history::record(db, Action::Rotate, &new, format!("Took over from “{}”", old.name))
    })
}

/// A plan can be answered long after it was shown. A second successor would be a live key that nothing uses.
pub(super) fn require_not_replaced(db: &Db, key: &Key) -> Result<()> {
    let query = "SELECT count(*) FROM history WHERE key = ? AND action = ? AND detail = ?";
    if key.life.status(db.now) != Status::Active && db.count(query, (&key.id, Action::Rotate, REPLACED))? > 0 {
        return not_yet(
            format!("A rotation has replaced “{}” already.", key.name),
            "Rotate the key that took over from it.",
        );
    }
    Ok(())
}
