//! Making one record of two that are the same key.

use super::{Key, attach, bin, ending, view};
use crate::{
    Error, ErrorCode, Result,
    app::Context,
    commands::{Action, KeyKind, KeyView, MergeKeys, Origin},
    history,
    journal::Operation,
    placements::Placement,
    rotation::Rotation,
    vault::Db,
};

pub(crate) fn merge(cx: &Context, request: MergeKeys) -> Result<KeyView> {
    let (named, other) = cx.read(|db| Ok((Key::find(db, &request.key)?, Key::find(db, &request.other)?)))?;
    let name = named.name.clone();
    let (kept, absorbed) = if other.has_secret() && !named.has_secret() { (other, named) } else { (named, other) };
    cx.read(|db| require_mergeable(db, &kept, &absorbed))?;
    if kept.has_secret() {
        attach::require_not_refused(cx, &absorbed, &cx.read(|db| kept.secrets(db))?)?;
    }
    cx.write(|db| {
        let (kept, mut absorbed) = (Key::load(db, &kept.id)?, Key::load(db, &absorbed.id)?);
        require_mergeable(db, &kept, &absorbed)?;
        absorbed.forgotten_at = Some(db.now);
        absorbed.save(db)?;

        let notes = [kept.note(db)?, absorbed.note(db)?];
        kept.save_note(db, notes.join("\n").trim())?;
        kept.add_uses(db, absorbed.uses(db)?)?;
        let new_tags = absorbed.tags.iter().filter(|tag| !kept.tags.contains(tag));
        let tags = kept.tags.iter().chain(new_tags).cloned().collect();
        let gone_name = if kept.name == name { absorbed.name.clone() } else { kept.name.clone() };
        let kept = Key { name, tags, ..kept };
        kept.save(db)?;
        move_placements(db, &absorbed, &kept)?;
        history::record(db, Action::Change, &kept, format!("Merged with “{gone_name}”"))?;
        if absorbed.origin == Origin::Adopted && !absorbed.has_secret() {
            bin::erase(db, &absorbed)?;
        }
        view::by_id(db, &kept.id)
    })
}

pub(super) fn move_placements(db: &Db, from: &Key, to: &Key) -> Result<()> {
    for placement in Placement::of_key(db, &from.id)? {
        Placement { key: Some(to.id.clone()), ..placement }.save(db)?;
    }
    Ok(())
}

fn require_mergeable(db: &Db, kept: &Key, absorbed: &Key) -> Result<()> {
    let refuse = |message: String, hint: &str| Err(Error::new(ErrorCode::Conflict, message, hint));
    for key in [kept, absorbed] {
        if key.kind != KeyKind::Token || key.origin == Origin::Issued || key.forgotten_at.is_some() {
            let message = format!("“{}” is a key pair, was issued here, or is in the bin.", key.name);
            return refuse(message, "Merge stored and adopted tokens. For any other duplicate, forget one of the two.");
        }
        if Rotation::involving(db, &key.id)?.is_some() || !Operation::about(db, &key.id)?.is_empty() {
            return refuse(format!("A rotation or an operation on “{}” is unfinished.", key.name), "Settle it first.");
        }
    }
    bin::require_unneeded(db, absorbed)?;
    let differ = |one: Option<&str>, other: Option<&str>| one.zip(other).is_some_and(|(one, other)| one != other);
    let has_other_secret = differ(kept.main_sha256(db)?.as_deref(), absorbed.main_sha256(db)?.as_deref());
    if kept.id == absorbed.id
        || has_other_secret
        || differ(ending(&kept.redacted), ending(&absorbed.redacted))
        || differ(kept.public_id.as_deref(), absorbed.public_id.as_deref())
    {
        let message = format!("“{}” and “{}” are not two records of one key.", kept.name, absorbed.name);
        return refuse(message, "Compare their secrets and public ids.");
    }
    Ok(())
}
