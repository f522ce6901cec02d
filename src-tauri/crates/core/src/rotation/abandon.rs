//! Undoing a rotation: files, accounts and the name go back first, and only then does the new key die.

use super::{Rotation, checklist, handover, leftovers, record, record::Rewritten, rewrite, run};
use crate::{
    Error, ErrorCode, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{
        AbandonRotation, Action, CloseRotation, Origin, RotationMethod, RotationStage, RotationView, Status,
        Verification,
    },
    history,
    journal::recovery,
    keys::{Key, names, view},
    placements::{self, Placement, reach, revoke},
    sync,
    vault::Db,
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
    // A pasted key that was refused is no use to anybody, whatever has become of the old one.
    let is_mistyped = rotation.method == RotationMethod::Paste && rotation.verification == Verification::Failed;
    if !is_mistyped && cx.read(|db| rotation.has_live_successor(db))? {
        let placed = cx.read(|db| placements::live(db, &Key::load(db, &rotation.old)?, None))?;
        // The signers have shown it already, and their new key may be the reason for going back.
        for placement in placed.iter().filter(|placement| signers.iter().all(|signer| signer.id != placement.account)) {
            let link = Link::open(cx, &placement.account)?;
            let checked = sync::run::pull(cx, &link).and_then(|_| reach::require(cx, &link, placement));
            checked.map_err(|error| error.after("The old key could not be checked, so the new one stays."))?;
        }
    }
    require_old_key()
}

pub(super) fn undo(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    let (old, new) = (rotation.old.clone(), rotation.successor.id.clone());
    note_files_with_new_key(cx, rotation)?;
    rewrite::restore_files(cx, rotation)?;
    let before = rotation.clone();
    if rotation.stage == RotationStage::Checklist {
        run::enter(cx, rotation, RotationStage::Verifying, |db| {
            handover::pass_on(db, &before, &new, &old, "abandoned")
        })?;
    }
    // An operation that stays unknown outlives the rotation, in the journal.
    recovery::call_off(cx, &new, None)?;
    // A key that the user made in a console is not ours to kill.
    if let Some(key) = cx.read(|db| Key::get(db, &new))?.filter(|key| key.origin != Origin::Stored) {
        revoke::kill(cx, &key, revoke::still_there(cx, &key, None)?, false)?;
    }
    run::enter(cx, rotation, RotationStage::Abandoned, |db| {
        if Key::get(db, &new)?.is_some() {
            set_aside(db, &before)?;
        }
        history::record(db, Action::Rotate, &Key::load(db, &old)?, "Rotation abandoned")
    })
}

/// A file that was given the new key by hand must get the old one back too.
pub(super) fn note_files_with_new_key(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    cx.read(|db| {
        let Some(new) = Key::get(db, &rotation.successor.id)? else { return Ok(()) };
        for check in &rotation.checklist {
            let is_noted = rotation.rewritten.iter().any(|file| file.place == check.place);
            if !is_noted && rewrite::still_holds(db, &check.place, &new) {
                rotation.rewritten.push(Rewritten { place: check.place.clone(), earlier_key_file: None });
            }
        }
        Ok(())
    })
}

/// Leaves the new key with no places and a name that says what it is.
pub(super) fn set_aside(db: &Db, rotation: &Rotation) -> Result<Key> {
    let mut new = Key::load(db, &rotation.successor.id)?;
    checklist::pass_on_uses(db, rotation, &new, &Key::load(db, &rotation.old)?, |_| false)?;
    if new.name == rotation.successor.name {
        new.name = names::free(db, &format!("{} (abandoned)", names::tidy(&rotation.name)), &new.id)?;
    }
    if new.origin == Origin::Stored && rotation.verification == Verification::Failed {
        // What was pasted may be a mistyped copy of a real key, which must not be known by this record.
        for placement in placements::live(db, &new, None)? {
            Placement { key: None, ..placement }.save(db)?;
        }
        (new.life.state, new.public_id) = (Status::Unknown, None);
    }
    new.save(db)?;
    Ok(new)
}

/// What abandoning does to the new key, in words that are as true afterwards.
pub(super) fn describe(db: &Db, rotation: &Rotation, new: Option<&Key>) -> Result<String> {
    let fate = match new {
        None => "No new key has arrived.",
        Some(new) if new.origin == Origin::Stored => {
            "The key that you pasted goes on working, and stays in the vault. Revoke it yourself if it is not needed."
        }
        Some(new) if new.origin == Origin::Issued => "The new key is revoked.",
        Some(new) if view::placements(db, &new.id)?.is_empty() => {
            "The new key is at no account, and stays in the vault."
        }
        Some(_) => "The new key stops working.",
    };
    let mut sentences = vec![fate.to_owned()];
    let gained = new.and_then(|new| new.uses(db).ok()).unwrap_or_default();
    let is_gained = |place: &String| gained.contains(place) && !rotation.successor.uses.contains(place);
    let (mut ticked, mut added) = (Vec::new(), Vec::new());
    for check in rotation.checklist.iter().filter(|check| !check.is_file) {
        if check.done {
            ticked.push(check.place.as_str());
        } else if is_gained(&check.place) {
            added.push(check.place.as_str());
        }
    }
    if !ticked.is_empty() {
        sentences.push(format!("Put the old key back where you ticked it off: {}.", ticked.join(", ")));
    }
    if !added.is_empty() {
        sentences.push(format!("Give the old key to the places that the new one gained: {}.", added.join(", ")));
    }
    Ok(sentences.join(" "))
}

/// Works from the row alone, so that it is a way out of a damaged rotation too.
pub(crate) fn close(cx: &Context, CloseRotation { rotation: id }: CloseRotation) -> Result<()> {
    let claim = Rotation::claim(cx, &id)?;
    let rotation = cx.read(|db| Rotation::get(db, &id)).ok().flatten();
    rotation.iter().for_each(rewrite::remove_leftovers);
    cx.write(|db| {
        let old = db.value("SELECT old_key FROM rotations WHERE id = ?", [&id])?.ok_or_else(record::missing)?;
        let old = Key::load(db, &old)?;
        if let Some(rotation) = rotation.filter(|_| old.life.status(db.now).has_ended()) {
            leftovers::keep(db, &rotation)?;
        }
        history::record(db, Action::Rotate, &old, "Rotation closed without changes")?;
        Rotation::delete(db, &id)
    })?;
    claim.retire();
    Ok(())
}
