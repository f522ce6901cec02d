//! A rotation that ended with places still on the old key. Its record is kept aside until they are dealt with.

use super::{Rotation, rewrite::still_holds};
use crate::{
    Error, ErrorCode, KeyId, Result,
    app::Context,
    commands::{ReopenRotation, RotationStage, RotationView, UseCheck},
    keys::Key,
    vault::{Address, Db},
};

const RECORD: &str = "leftovers";

pub(crate) struct Leftover {
    pub old: Key,
    pub places: Vec<String>,
    pub can_reopen: bool,
}

fn address(old: &KeyId) -> Address<'_> {
    Address { field: old.as_str(), ..Address::of(RECORD, "rotation") }
}

pub(crate) fn keep(db: &Db, rotation: &Rotation) -> Result<()> {
    if rotation.checklist.iter().all(|check| check.done) {
        return forget(db, &rotation.old);
    }
    db.seal_json(address(&rotation.old), rotation)
}

pub(crate) fn forget(db: &Db, old: &KeyId) -> Result<()> {
    db.erase(address(old))
}

/// Passes over any that is damaged; doctor reports it.
pub(crate) fn kept(db: &Db) -> Result<Vec<Rotation>> {
    let keys = db.column::<KeyId>("SELECT field FROM sealed WHERE record = ?", [RECORD])?;
    Ok(keys.iter().filter_map(|old| db.open_json(address(old)).ok().flatten()).collect())
}

/// Forgetting the old key is the user's word that nothing needs it.
pub(crate) fn all(db: &Db) -> Result<Vec<Leftover>> {
    let mut found = Vec::new();
    for rotation in kept(db)? {
        let Some(old) = Key::get(db, &rotation.old)?.filter(|old| old.forgotten_at.is_none()) else { continue };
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
    Ok(Key::get(db, &rotation.successor.id)?.is_some_and(is_in_use)
        && Rotation::involving(db, &rotation.successor.id)?.is_none()
        && Rotation::involving(db, &rotation.old)?.is_none())
}

pub(crate) fn reopen(cx: &Context, request: ReopenRotation) -> Result<RotationView> {
    cx.write(|db| {
        let key = Key::find(db, &request.key)?;
        let found = kept(db)?.into_iter().find(|ended| [&ended.old, &ended.successor.id].contains(&&key.id));
        let Some(ended) = found else {
            let message = format!("No rotation of “{}” left a place on the old key.", key.name);
            return Err(Error::new(ErrorCode::NotFound, message, "The audit lists those that did."));
        };
        if !can_reopen(db, &ended)? {
            let message = "The key that took over is dead, in the bin, or being rotated itself.";
            return Err(Error::new(
                ErrorCode::Conflict,
                message,
                "Update the places by hand, then forget the old key.",
            ));
        }
        let rotation = Rotation {
            stage: RotationStage::Checklist,
            last_step: "Nothing more: the old key has been dealt with.".to_owned(),
            waived: Vec::new(),
            problem: None,
            ..ended
        };
        forget(db, &rotation.old)?;
        rotation.save(db)?;
        rotation.view(db)
    })
}
