//! Writes the new key into the files that use the old one, and the old one back when a rotation is abandoned.

mod aws;
mod dotenv;
mod oracle;
mod pair;
mod plan;
mod token;
mod undo;

use std::path::{Path, PathBuf};

use keywright_files as files;
use keywright_model::{
    Action, Error, ErrorCode, Key, KeyKind, Result, Rewritten, Rotation, RotationId, RotationStage, Secret,
};
use keywright_store::{Store, vault::Db};
use serde::Serialize;
use ts_rs::TS;

use self::plan::Plan;
use super::{checklist::entry, record};

pub(super) use self::undo::restore_files;

#[derive(Clone, Debug, Serialize, TS)]
pub struct Rewrite {
    pub path: String,
    /// One line for each change, with values redacted. None when the file holds the new key already.
    pub changes: Vec<String>,
    /// What the user must still do, such as replace a certificate. The place stays unticked.
    pub remaining: Option<String>,
    pub applied: bool,
}

const BY_HAND: &str = "Update it by hand, then tick it off.";

pub fn rewrite(
    store: Store,
    rotation: &RotationId,
    place: &str,
    passphrase: Option<&Secret>,
    should_write: bool,
) -> Result<Rewrite> {
    record::claimed(store, rotation, |rotation| {
        let path = path_of(&entry(rotation, place)?.place)?;
        if rotation.stage == RotationStage::Creating || rotation.abandoning {
            return Err(Error::new(
                ErrorCode::Conflict,
                "The new key is not in place.",
                "Go on with the rotation first.",
            ));
        }
        let (old, new) = store.read(|db| Ok((db.key(&rotation.old)?, db.key(&rotation.successor.id)?)))?;
        let plan = store.read(|db| plan(db, &path, &old, &new, passphrase, &listed_files(rotation)))?;
        if should_write {
            apply(store, rotation, place, &plan, &new)?;
        }
        Ok(Rewrite {
            path: path.display().to_string(),
            changes: plan.changes,
            remaining: plan.remaining,
            applied: should_write,
        })
    })
}

/// Whether `place` is a readable file that still holds `old`. A short, common value counts only in the key's own
/// variable, and an encrypted key file only if it is OpenSSH's, which alone says what key it has.
pub(super) fn still_holds(db: &Db, place: &str, old: &Key) -> bool {
    let holds = |path: PathBuf| holds(db, &Plan::new(&path), old, counterpart(db, old).ok().flatten().as_ref());
    files::path_in(place).is_some_and(|path| holds(path).unwrap_or(false))
}

/// Removes the temporary files that a kill during one of this rotation's rewrites may have left.
pub(super) fn remove_leftovers(rotation: &Rotation) {
    listed_files(rotation).iter().for_each(|path| files::remove_leftovers_beside(path));
}

/// Works out every change, and makes none.
fn plan(db: &Db, path: &Path, old: &Key, new: &Key, passphrase: Option<&Secret>, listed: &[PathBuf]) -> Result<Plan> {
    let mut plan = Plan::new(path);
    let holds_new = match old.kind {
        KeyKind::KeyPair => pair::rewrite(&mut plan, &pair::Pairs::load(db, old, new)?, passphrase, listed)?,
        KeyKind::Token => token::rewrite(db, &mut plan, old, new)?,
    };
    if holds(db, &plan, old, Some(new))? {
        let message = format!("{} holds the old key in a way that Keywright can't rewrite.", path.display());
        return Err(Error::new(ErrorCode::Unsupported, message, BY_HAND));
    }
    if !holds_new {
        let message = format!("Keywright finds neither the old key nor the new one in {}.", path.display());
        return Err(Error::new(
            ErrorCode::NotFound,
            message,
            "If it needs updating, do that by hand; then tick it off.",
        ));
    }
    Ok(plan)
}

fn apply(store: Store, rotation: &mut Rotation, place: &str, plan: &Plan, new: &Key) -> Result<()> {
    // Noted first: abandoning must know of every file that may have changed.
    let rewritten = Rewritten { place: place.to_owned(), earlier_key_file: plan.earlier_key_file.clone() };
    if !rotation.rewritten.contains(&rewritten) {
        rotation.rewritten.push(rewritten);
    }
    store.write(|db| db.save_rotation(rotation).and_then(|()| undo::note(db, rotation, plan)))?;
    remove_leftovers(rotation);
    plan.write()?;
    for check in &mut rotation.checklist {
        if check.place == place || files::path_in(&check.place).is_some_and(|path| plan.changes_file(&path)) {
            check.done = plan.remaining.is_none();
        }
    }
    store.write(|db| {
        if !plan.changes.is_empty() {
            db.log(Action::Export, new, "Written into a file that uses it")?;
        }
        db.save_rotation(rotation)
    })
}

/// Whether the plan's file, as the plan would leave it, holds `key`. What `other` has too is no sign of it.
fn holds(db: &Db, plan: &Plan, key: &Key, other: Option<&Key>) -> Result<bool> {
    match key.kind {
        KeyKind::KeyPair => pair::holds(plan, &db.public_key(key)?),
        KeyKind::Token => token::holds(db, &plan.read(&plan.path)?, key, other),
    }
}

/// The other key of the rotation that `key` is in.
fn counterpart(db: &Db, key: &Key) -> Result<Option<Key>> {
    let Some(id) = db.rotation_involving(&key.id)? else { return Ok(None) };
    let Some(rotation) = db.get_rotation(&id)? else { return Ok(None) };
    db.get_key(if rotation.old == key.id { &rotation.successor.id } else { &rotation.old })
}

fn listed_files(rotation: &Rotation) -> Vec<PathBuf> {
    rotation.checklist.iter().filter_map(|check| files::path_in(&check.place)).collect()
}

fn path_of(place: &str) -> Result<PathBuf> {
    files::path_in(place).ok_or_else(|| Error::invalid(format!("“{place}” is not the full path of a file."), BY_HAND))
}
