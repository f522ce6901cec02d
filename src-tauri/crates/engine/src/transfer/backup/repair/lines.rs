//! Fitting older records into their lines of versions, which may have moved on since the backup.

use std::collections::HashMap;

use keywright_model::{Key, KeyId, Lineage, Result, Standing, Use};
use keywright_store::vault::Db;

use crate::keys::versions;

/// A version that was current in the backup gives way to a later one that has the name now.
pub(super) fn give_way(db: &Db, taken: &Key) -> Result<()> {
    let is_later = |other: &Key| other.is_current() && other.id != taken.id;
    let Some(current) = db.versions(taken.line())?.into_iter().find(is_later) else {
        return Ok(());
    };
    let mut taken = db.key(&taken.id)?;
    if taken.is_current() {
        let was_succeeded = current.lineage.version > taken.lineage.version;
        taken.lineage.standing = if was_succeeded {
            Standing::Earlier
        } else {
            Standing::Abandoned
        };
        versions::save_labelled(db, &mut taken, &current.name)?;
    }
    Ok(())
}

/// A candidate of the backup has taken over since, if its predecessor says that it was replaced.
pub(super) fn take_over(db: &Db, taken: &Key) -> Result<()> {
    let is_vacant = db.current_version(taken.line())?.is_none();
    if let Some(name) = taken.name.strip_suffix(" (new)").filter(|_| is_vacant)
        && taken.lineage.standing == Standing::Candidate
    {
        let mut taken = db.key(&taken.id)?;
        taken.lineage.standing = Standing::Current;
        versions::save_labelled(db, &mut taken, name)?;
    }
    Ok(())
}

/// The version before a key that is too new for the backup, and of which only the secret and the last name are left.
/// That is an older record that still has the name, or the newest of a line that has lost its current version.
pub(super) fn predecessor_for(db: &Db, name: &str, is_outdated: impl Fn(&KeyId) -> bool) -> Result<Option<Key>> {
    if let Some(holder) = db.key_named(name)? {
        return Ok(Some(holder).filter(|holder| holder.is_current() && is_outdated(&holder.id)));
    }
    let first = Lineage {
        standing: Standing::Earlier,
        ..Lineage::default()
    };
    let Some(first) = db.key_named(&first.label(name))? else {
        return Ok(None);
    };
    let versions = db.versions(first.line())?;
    Ok(if versions.iter().any(Key::is_current) {
        None
    } else {
        versions.into_iter().next()
    })
}

/// Saves `key` as the current version after `predecessor`.
pub(super) fn succeed(db: &Db, predecessor: &Key, key: &mut Key, name: &str) -> Result<()> {
    key.lineage = versions::next_draft(db, predecessor)?.lineage;
    key.tags.clone_from(&predecessor.tags);
    key.ssh = predecessor.ssh;
    if predecessor.is_current() {
        db.save_key(key)?;
        *key = versions::pass_name(db, &predecessor.id, &key.id, Standing::Earlier)?.1;
        return Ok(());
    }
    key.lineage.standing = Standing::Current;
    versions::save_labelled(db, key, name)
}

/// Returns a line for the report about each. `current_then` has the backup's current version of each line.
pub(super) fn take_uses(db: &Db, uses: Vec<Use>, current_then: &HashMap<KeyId, KeyId>) -> Result<Vec<String>> {
    let mut taken = Vec::new();
    for record in uses {
        let Some(current) = db.current_version(&record.line)? else {
            continue;
        };
        if db.get_use(&record.line, &record.place)?.is_none() {
            // Nothing says that the place has followed a later version.
            let replaced = current_then.get(&record.line).filter(|then| **then != current.id);
            taken.push(format!("That “{}” is used in {}", current.name, record.place));
            db.save_use(&Use {
                holds: record.holds.clone().or(replaced.cloned()),
                ..record
            })?;
        }
    }
    Ok(taken)
}
