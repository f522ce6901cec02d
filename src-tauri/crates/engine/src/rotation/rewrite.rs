//! Writes the new key into the files on a checklist, and the old one back when a rotation is abandoned.

use keywright_files as files;
use keywright_model::{
    Error, ErrorCode, Result, Rewritten, Rotation, RotationId, RotationMethod, RotationStage, Secret,
    destination::{ChangedLines, Destination, WayBack},
};
use keywright_store::{Address, Db, Store};

use super::{checklist, record};
use crate::uses::{
    self,
    file::undo::{Undo, undo},
    holding,
    update::{self, Rewrite},
};

pub fn rewrite(
    store: Store,
    rotation: &RotationId,
    place: &str,
    passphrase: Option<&Secret>,
    should_write: bool,
) -> Result<Rewrite> {
    record::claimed(store, rotation, |rotation| {
        checklist::entry(rotation, place)?;
        let listed: Vec<_> = rotation.checklist.iter().map(|check| check.place.clone()).collect();
        let old = store.read(|db| db.key(&rotation.old))?;
        let file = store.read(|db| update::writable_file(db, &old, place, passphrase, &listed))?;
        if rotation.stage == RotationStage::Creating || rotation.abandoning {
            let hint = "Go on with the rotation first.";
            return Err(Error::new(ErrorCode::Conflict, "The new key is not in place.", hint));
        }
        let new = store.read(|db| db.key(&rotation.successor.id))?;
        let (from, to) = store.read(|db| {
            let replaced = update::version_to_replace(db, place, &new)?.unwrap_or(old);
            Ok((holding::version_of(db, &replaced)?, holding::version_of(db, &new)?))
        })?;
        if !should_write {
            return Ok(Rewrite::new(&file, file.preview(&from, &to)?, false));
        }
        let done = file.put(&from, &to, &mut |way_back| {
            store.write(|db| keep(db, rotation, place, way_back))
        })?;
        store.write(|db| {
            let reached = update::note_written(db, &new, place, &listed, &done)?;
            for check in rotation
                .checklist
                .iter_mut()
                .filter(|check| reached.contains(&check.place))
            {
                check.done = done.remaining.is_none();
            }
            db.save_rotation(rotation)
        })?;
        Ok(Rewrite::new(&file, done, true))
    })
}

/// They stay out of the rotation's record, which goes into backups: a restored one must not write what it likes.
fn changed_lines(rotation: &Rotation) -> Address<'_> {
    Address::of(rotation.id.as_str(), "changed_lines")
}

/// Abandoning must know of every file that may have changed.
fn keep(db: &Db, rotation: &mut Rotation, place: &str, way_back: WayBack) -> Result<()> {
    let rewritten = Rewritten {
        place: place.to_owned(),
        earlier_key_file: way_back.earlier_key_file,
    };
    if !rotation.rewritten.contains(&rewritten) {
        rotation.rewritten.push(rewritten);
    }
    db.save_rotation(rotation)?;
    let mut changed: Vec<ChangedLines> = db.open_json(changed_lines(rotation))?.unwrap_or_default();
    changed.extend(way_back.changed);
    db.seal_json(changed_lines(rotation), &changed)
}

pub(super) fn restore_files(store: Store, rotation: &Rotation) -> Result<()> {
    remove_leftovers(rotation);
    if rotation.rewritten.is_empty() {
        return Ok(());
    }
    let (old, new) = store.read(|db| Ok((db.key(&rotation.old)?, db.key(&rotation.successor.id)?)))?;
    store.read(|db| {
        let changed: Vec<ChangedLines> = db.open_json(changed_lines(rotation))?.unwrap_or_default();
        let mut files = Vec::new();
        for Rewritten {
            place,
            earlier_key_file,
        } in &rotation.rewritten
        {
            files.extend(holding::file_at(db, &old, place)?.map(|file| (file, earlier_key_file.clone())));
        }
        undo(&Undo {
            old: &holding::version_of(db, &old)?,
            new: &holding::version_of(db, &new)?,
            new_stays_alive: rotation.method == RotationMethod::Paste,
            changed: &changed,
            files,
        })
    })?;
    store.write(|db| {
        for check in rotation.checklist.iter().filter(|check| check.is_file && check.done) {
            let held = holding::other_version_in(db, &check.place, &old)?;
            uses::record::note_presumed(db, held.as_ref().unwrap_or(&old), &check.place)?;
        }
        Ok(())
    })
}

/// Removes the temporary files that a kill during one of this rotation's rewrites may have left.
pub(super) fn remove_leftovers(rotation: &Rotation) {
    for path in rotation
        .checklist
        .iter()
        .filter_map(|check| files::path_in(&check.place))
    {
        files::remove_leftovers_beside(&path);
    }
}
