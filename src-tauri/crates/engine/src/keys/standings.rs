//! Which version of a line is the current one, where two vaults have added to it. That follows from the versions alone,
//! so every vault comes to the same answer.

use std::collections::{HashMap, HashSet};

use keywright_model::{Key, KeyId, Part, Result, Standing, names};
use keywright_store::Db;

/// What the line is called. Without a current version, the others still have it in their labels.
pub(crate) fn line_name<'a>(versions: impl IntoIterator<Item = &'a Key>) -> Option<String> {
    let best = versions
        .into_iter()
        .max_by_key(|key| (key.is_current(), key.lineage.version))?;
    let stem = best
        .name
        .rsplit_once(" (")
        .filter(|_| !best.is_current())
        .map(|(stem, _)| stem);
    Some(stem.unwrap_or(&best.name).to_owned())
}

/// Gives the versions of a line their standings, and the names that go with those.
pub(crate) fn settle(db: &Db, line: &KeyId, name: &str) -> Result<()> {
    let mut versions = db.versions(line)?;
    work_out(db, &mut versions)?;
    free_names(db, &versions)?;
    give_names(db, versions, name)
}

/// Saves nothing.
pub(crate) fn work_out(db: &Db, versions: &mut [Key]) -> Result<()> {
    for key in versions.iter_mut() {
        if db.ticks(key.id.as_str(), Part::Abandoned)?.set {
            key.lineage.standing = Standing::Abandoned;
        }
    }
    let succeeded = succeeded(&Vec::from_iter(versions.iter()));
    for key in versions.iter_mut().filter(|key| key.lineage.standing.has_taken_over()) {
        let is_replaced = succeeded.contains(&key.id) || db.ticks(key.id.as_str(), Part::Replaced)?.set;
        key.lineage.standing = if is_replaced {
            Standing::Earlier
        } else {
            Standing::Rival
        };
    }
    // Until the user chooses, one of them must have the name.
    let claim = |key: &Key| {
        (
            key.forgotten_at.is_none(),
            !key.life.state.has_ended(),
            key.lineage.version,
            key.id.clone(),
        )
    };
    let rivals = versions
        .iter_mut()
        .filter(|key| key.lineage.standing == Standing::Rival);
    if let Some(winner) = rivals.max_by_key(|key| claim(key)) {
        winner.lineage.standing = Standing::Current;
    }
    Ok(())
}

/// The versions that a later one descends from. One vault may have abandoned a version that another went on from.
pub(crate) fn succeeded(versions: &[&Key]) -> HashSet<KeyId> {
    let predecessors: HashMap<_, _> = versions
        .iter()
        .map(|key| (&key.id, key.lineage.predecessor.as_ref()))
        .collect();
    let mut succeeded = HashSet::new();
    for key in versions.iter().filter(|key| key.lineage.standing.has_taken_over()) {
        let mut ancestor = key.lineage.predecessor.as_ref();
        while let Some(id) = ancestor.filter(|id| succeeded.insert((*id).clone())) {
            ancestor = predecessors.get(id).copied().flatten();
        }
    }
    succeeded
}

/// No name has the form of an id, so this one takes nobody's.
pub(crate) fn nameless(key: Key) -> Key {
    Key {
        name: key.id.to_string(),
        ..key
    }
}

pub(crate) fn is_nameless(key: &Key) -> bool {
    key.name == key.id.as_str()
}

/// Saves them with no names, so that they can swap those.
pub(crate) fn free_names(db: &Db, versions: &[Key]) -> Result<()> {
    db.without_ticking(|| versions.iter().try_for_each(|key| db.save_key(&nameless(key.clone()))))
}

/// Saves the versions of a line that is called `wanted`, with a number if another key has that name.
pub(crate) fn give_names(db: &Db, mut versions: Vec<Key>, wanted: &str) -> Result<()> {
    versions.sort_by_key(|key| (!key.is_current(), key.id.clone()));
    let mut name = names::check(wanted).unwrap_or_else(|_| names::tidy(wanted));
    for mut key in versions {
        key.name = key.lineage.label(&name);
        if key.forgotten_at.is_none() {
            key.name = db.free_name(&key.name, &key.id)?;
        }
        if key.is_current() {
            name.clone_from(&key.name);
        }
        db.without_ticking(|| db.save_key(&key))?;
    }
    Ok(())
}
