//! The places that use a key, and ticking them off.

use std::collections::HashSet;

use keywright_files as files;
use keywright_model::{Error, ErrorCode, Key, Result, Rotation, RotationId, UseCheck};
use keywright_store::{Store, vault::Db};

use super::{record, rewrite::still_holds};
use crate::keys::{carriers, twins};

pub fn tick(store: Store, rotation: &RotationId, place: &str, done: bool) -> Result<Rotation> {
    record::claimed(store, rotation, |rotation| {
        let old = store.read(|db| db.key(&rotation.old))?;
        let check = entry(rotation, place)?;
        if done && store.read(|db| Ok(still_holds(db, &check.place, &old)))? {
            let message = format!("{} still holds the old key.", check.place);
            return Err(Error::new(ErrorCode::Conflict, message, "Update the file first, or finish anyway."));
        }
        check.done = done;
        store.write(|db| db.save_rotation(rotation))?;
        Ok(rotation.clone())
    })
}

pub(super) fn entry<'a>(rotation: &'a mut Rotation, place: &str) -> Result<&'a mut UseCheck> {
    let missing = || {
        Error::new(
            ErrorCode::NotFound,
            format!("“{place}” is not on the checklist."),
            "Give it exactly as it is listed.",
        )
    };
    rotation.checklist.iter_mut().find(|check| check.place == place).ok_or_else(missing)
}

pub(super) fn unticked(place: String) -> UseCheck {
    UseCheck { is_file: files::path_in(&place).is_some(), place, done: false }
}

/// Adds the places that were recorded on either key since the start, and unticks a file that has the old key again.
pub(super) fn bring_up_to_date(db: &Db, rotation: &mut Rotation) -> Result<()> {
    let old = db.key(&rotation.old)?;
    let new = db.get_key(&rotation.successor.id)?;
    let mut listed: HashSet<_> = rotation.checklist.iter().map(|check| check.place.clone()).collect();
    for key in [&old].into_iter().chain(&new) {
        let places = db.uses(key).unwrap_or_default().into_iter().chain(twins::shared_uses(db, key)?);
        for place in places.filter(|place| listed.insert(place.clone())) {
            // As when the new key has just been exported there.
            let done = new.as_ref().is_some_and(|new| still_holds(db, &place, new));
            rotation.checklist.push(UseCheck { done, ..unticked(place) });
        }
    }
    for check in rotation.checklist.iter_mut().filter(|check| check.done && check.is_file) {
        check.done = !still_holds(db, &check.place, &old);
    }
    Ok(())
}

/// The slower look, for just before the old key dies: a value with that key inside may have been stored since the start.
pub(super) fn add_late_carriers(db: &Db, rotation: &mut Rotation) -> Result<()> {
    for place in carriers::uses(db, &db.key(&rotation.old)?)? {
        if rotation.checklist.iter().all(|check| check.place != place) {
            rotation.checklist.push(unticked(place));
        }
    }
    Ok(())
}

/// Leaves the places with the key that stays. The other keeps those that `still_its_own` says so of.
pub(super) fn pass_on_uses(
    db: &Db,
    rotation: &Rotation,
    from: &Key,
    to: &Key,
    still_its_own: impl Fn(&String) -> bool,
) -> Result<()> {
    let (Ok(mut uses), Ok(_)) = (db.uses(from), db.uses(to)) else { return Ok(()) };
    // Both keys began with the same places, so one that `to` lacks now was taken off it on purpose.
    let from_the_start: HashSet<_> = rotation.successor.uses.iter().collect();
    db.add_uses(to, uses.iter().filter(|place| !from_the_start.contains(place)).cloned())?;
    uses.retain(still_its_own);
    db.save_uses(from, &uses)
}
