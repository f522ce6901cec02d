//! The line of a key's versions: adding one, passing the name on, and leaving the line.

use keywright_model::{Draft, Error, ErrorCode, Key, KeyId, Labels, Lineage, Result, Standing, Use};
use keywright_store::Db;

use super::standings;

/// The version that `key` took over from.
pub fn previous(db: &Db, key: &Key) -> Result<Key> {
    let Some(id) = &key.lineage.predecessor else {
        let message = format!("“{}” has no earlier version.", key.name);
        return Err(Error::new(
            ErrorCode::NotFound,
            message,
            "`keywright versions` lists those that a key has.",
        ));
    };
    db.get_key(id)?.ok_or_else(|| {
        let message = format!("The version before “{}” has been deleted for good.", key.name);
        Error::new(ErrorCode::NotFound, message, "A backup from before then still has it.")
    })
}

/// Only the current version gets a successor. A second one would be a live key that nothing uses.
pub(crate) fn require_current(db: &Db, key: &Key) -> Result<()> {
    if key.is_current() {
        return Ok(());
    }
    let message = match key.lineage.standing {
        Standing::Earlier => format!("A later version has replaced “{}” already.", key.name),
        Standing::Rival => format!(
            "“{}” is a rival of its key's current version, and has not been chosen.",
            key.name
        ),
        _ => format!("“{}” is not the current version of its key.", key.name),
    };
    let hint = match db.current_version(key.line())? {
        Some(current) => format!(
            "Use “{}”, or rename this one to make it a key of its own.",
            current.name
        ),
        None => "Rename it to make it a key of its own.".to_owned(),
    };
    Err(Error::new(ErrorCode::Conflict, message, hint))
}

/// A candidate for the next version of `old`, with its note, tags and roles.
pub(crate) fn next_draft(db: &Db, old: &Key) -> Result<Draft> {
    let newest = db
        .versions(old.line())?
        .first()
        .map_or(old.lineage.version, |newest| newest.lineage.version);
    let lineage = Lineage {
        line: Some(old.line().clone()),
        version: newest + 1,
        predecessor: Some(old.id.clone()),
        standing: Standing::Candidate,
    };
    let labels = Labels {
        note: db.note(old)?,
        tags: old.tags.clone(),
        roles: old.roles.clone(),
        ..Labels::default()
    };
    let draft = Draft::new(&lineage.label(&old.name), labels)?;
    Ok(Draft {
        name: db.free_name(&draft.name, &draft.id)?,
        lineage,
        ..draft
    })
}

/// Makes `to` the current version, and gives `from` another standing. Returns both as they are then.
pub(crate) fn pass_name(db: &Db, from: &KeyId, to: &KeyId, standing: Standing) -> Result<(Key, Key)> {
    let mut giver = db.key(from)?;
    let line = db.versions(giver.line())?;
    let name = standings::line_name(&line).unwrap_or_else(|| giver.name.clone());
    // A merge may have brought another successor since this one was begun.
    let is_contested = !giver.is_current() || line.iter().any(|key| key.lineage.standing == Standing::Rival);
    pin_uses(db, line.iter().find(|key| key.is_current()).unwrap_or(&giver))?;
    giver.lineage.standing = standing;
    save_labelled(db, &mut giver, &name)?;
    let mut taker = Key {
        name: name.clone(),
        ..db.key(to)?
    };
    taker.lineage.standing = Standing::Current;
    if !is_contested {
        db.save_key(&taker)?;
        return Ok((giver, taker));
    }
    db.without_ticking(|| db.save_key(&standings::nameless(taker)))?;
    standings::settle(db, giver.line(), &name)?;
    Ok((db.key(from)?, db.key(to)?))
}

/// Before a version stops being the current one: the uses that name none were recorded for it.
pub(crate) fn pin_uses(db: &Db, current: &Key) -> Result<()> {
    for record in db
        .uses(current.line())?
        .into_iter()
        .filter(|record| record.holds.is_none())
    {
        db.save_use(&Use {
            holds: Some(current.id.clone()),
            ..record
        })?;
    }
    Ok(())
}

/// Saves a version under the name that it has in a line called `name`.
pub(crate) fn save_labelled(db: &Db, key: &mut Key, name: &str) -> Result<()> {
    key.name = db.free_name(&key.lineage.label(name), &key.id)?;
    db.save_key(key)
}

/// The other versions follow a new name of the current one. Any other version leaves the line by it, and takes along
/// the uses that hold it. The caller saves `key`.
pub(crate) fn follow_rename(db: &Db, key: &mut Key) -> Result<()> {
    // Its rotation needs both keys in the line, and gives the names out itself.
    if db.rotation_involving(&key.id)?.is_some() && !key.is_current() {
        return Ok(());
    }
    if key.is_current() {
        for mut other in db.versions(key.line())?.into_iter().filter(|other| !other.is_current()) {
            save_labelled(db, &mut other, &key.name)?;
        }
        return Ok(());
    }
    let line = KeyId::generate()?;
    for record in db
        .uses(key.line())?
        .into_iter()
        .filter(|record| record.holds.as_ref() == Some(&key.id))
    {
        db.delete_use(&record)?;
        db.save_use(&Use {
            line: line.clone(),
            ..record
        })?;
    }
    key.lineage = Lineage {
        line: Some(line),
        ..Lineage::default()
    };
    Ok(())
}
