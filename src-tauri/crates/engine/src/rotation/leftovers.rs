//! A rotation that ended with places still on the old key. Its record is kept aside until they are dealt with.

use keywright_model::{Error, ErrorCode, Key, Result, Rotation, RotationStage};
use keywright_store::vault::Db;

use crate::uses::holding;

pub(crate) struct Leftover {
    pub old: Key,
    pub places: Vec<String>,
    pub can_reopen: bool,
}

/// Forgetting the old key is the user's word that nothing needs it.
pub(crate) fn all(db: &Db) -> Result<Vec<Leftover>> {
    let mut found = Vec::new();
    for rotation in db.leftovers()? {
        let Some(old) = db.get_key(&rotation.old)?.filter(|old| old.forgotten_at.is_none()) else {
            continue;
        };
        // A file can be seen to have been mended by hand, if the vault knows what to look for.
        let new = db.get_key(&rotation.successor.id)?;
        let mut places = Vec::new();
        for check in rotation.checklist.iter().filter(|check| !check.done) {
            // Once a use has been given a later version, its record says so.
            let has_moved_on = db
                .get_use(old.line(), &check.place)?
                .is_some_and(|record| record.seen_at.is_some() && record.holds.as_ref() != Some(&old.id));
            let is_visible = check.is_file && old.has_secret();
            let is_left = if is_visible {
                holding::holds(db, &check.place, &old, new.as_ref())
            } else {
                !has_moved_on
            };
            if is_left {
                places.push(check.place.clone());
            }
        }
        if !places.is_empty() {
            found.push(Leftover {
                can_reopen: can_reopen(db, &rotation)?,
                old,
                places,
            });
        }
    }
    Ok(found)
}

fn can_reopen(db: &Db, rotation: &Rotation) -> Result<bool> {
    let is_in_use = |new: Key| new.is_current() && new.forgotten_at.is_none() && !new.life.status(db.now).has_ended();
    Ok(db.get_key(&rotation.successor.id)?.is_some_and(is_in_use)
        && db.rotation_involving(&rotation.successor.id)?.is_none()
        && db.rotation_involving(&rotation.old)?.is_none())
}

pub fn reopen(db: &Db, key: &str) -> Result<Rotation> {
    let key = db.find_key(key)?;
    let found = db
        .leftovers()?
        .into_iter()
        .find(|ended| [&ended.old, &ended.successor.id].contains(&&key.id));
    let Some(ended) = found else {
        let message = format!("No rotation of “{}” left a place on the old key.", key.name);
        return Err(Error::new(
            ErrorCode::NotFound,
            message,
            "The audit lists those that did.",
        ));
    };
    if !can_reopen(db, &ended)? {
        let message = "The key that took over is dead, in the bin, being rotated or replaced itself.";
        return Err(Error::new(
            ErrorCode::Conflict,
            message,
            "Update the places from the key's details, or with `keywright deliver`.",
        ));
    }
    let rotation = Rotation {
        stage: RotationStage::Checklist,
        last_step: "Nothing more: the old key has been dealt with.".to_owned(),
        waived: Vec::new(),
        problem: None,
        ..ended
    };
    db.forget_leftover(&rotation.old)?;
    db.save_rotation(&rotation)?;
    Ok(rotation)
}
