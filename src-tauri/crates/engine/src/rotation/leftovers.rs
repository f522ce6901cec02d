//! A rotation that ended with places still on the old key. Its record is kept aside until they are dealt with.

use keywright_model::{Error, ErrorCode, Key, Result, Rotation, RotationStage, UseCheck};
use keywright_store::vault::Db;

use super::rewrite::still_holds;

pub(crate) struct Leftover {
    pub old: Key,
    pub places: Vec<String>,
    pub can_reopen: bool,
}

/// Forgetting the old key is the user's word that nothing needs it.
pub(crate) fn all(db: &Db) -> Result<Vec<Leftover>> {
    let mut found = Vec::new();
    for rotation in db.leftovers()? {
        let Some(old) = db.get_key(&rotation.old)?.filter(|old| old.forgotten_at.is_none()) else { continue };
        // A file can be seen to have been mended by hand, if the vault knows what to look for.
        let is_left = |check: &&UseCheck| {
            !check.done && (!check.is_file || !old.has_secret() || still_holds(db, &check.place, &old))
        };
        let places: Vec<_> = rotation.checklist.iter().filter(is_left).map(|check| check.place.clone()).collect();
        if !places.is_empty() {
            found.push(Leftover { can_reopen: can_reopen(db, &rotation)?, old, places });
        }
    }
    Ok(found)
}

fn can_reopen(db: &Db, rotation: &Rotation) -> Result<bool> {
    let is_in_use = |new: Key| new.forgotten_at.is_none() && !new.life.status(db.now).has_ended();
    Ok(db.get_key(&rotation.successor.id)?.is_some_and(is_in_use)
        && db.rotation_involving(&rotation.successor.id)?.is_none()
        && db.rotation_involving(&rotation.old)?.is_none())
}

pub fn reopen(db: &Db, key: &str) -> Result<Rotation> {
    let key = db.find_key(key)?;
    let found = db.leftovers()?.into_iter().find(|ended| [&ended.old, &ended.successor.id].contains(&&key.id));
    let Some(ended) = found else {
        let message = format!("No rotation of “{}” left a place on the old key.", key.name);
        return Err(Error::new(ErrorCode::NotFound, message, "The audit lists those that did."));
    };
    if !can_reopen(db, &ended)? {
        let message = "The key that took over is dead, in the bin, or being rotated itself.";
        return Err(Error::new(ErrorCode::Conflict, message, "Update the places by hand, then forget the old key."));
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
