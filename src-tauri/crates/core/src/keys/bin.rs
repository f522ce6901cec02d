//! Forgetting a key: first to the bin, then for good.

use super::{Key, names, view};
use crate::{
    Error, ErrorCode, Result,
    accounts::Account,
    app::Context,
    commands::{Action, Count, EmptyBin, ForgetKeys, KeyView, RestoreKeys},
    history,
    journal::Operation,
    placements::Placement,
    rotation::Rotation,
    vault::Db,
};

pub(crate) fn forget(cx: &Context, request: ForgetKeys) -> Result<Vec<KeyView>> {
    cx.write(|db| {
        let keys = request.keys.iter().map(|reference| Key::find(db, reference)).collect::<Result<Vec<_>>>()?;
        let forget_one = |mut key: Key| {
            require_unneeded(db, &key)?;
            key.forgotten_at.get_or_insert(db.now);
            key.save(db)?;
            history::record(db, Action::Forget, &key, "Moved to the bin")?;
            view::of(db, key)
        };
        keys.into_iter().map(forget_one).collect()
    })
}

fn require_unneeded(db: &Db, key: &Key) -> Result<()> {
    if let Some(account) = Account::signing_in_with(db, &key.id)?.first() {
        let message = format!("The account “{}” signs in with “{}”.", account.name, key.name);
        return Err(Error::new(
            ErrorCode::Lockout,
            message,
            "Give the account another credential, or remove it, first.",
        ));
    }
    if Rotation::involving(db, &key.id)?.is_some() {
        let message = format!("“{}” is being rotated.", key.name);
        return Err(Error::new(ErrorCode::Conflict, message, "Finish or abandon the rotation first."));
    }
    Ok(())
}

pub(crate) fn restore(cx: &Context, request: RestoreKeys) -> Result<Vec<KeyView>> {
    cx.write(|db| {
        let restore_one = |id| {
            let key = Key::load(db, id)?;
            let key = Key { name: names::free(db, &key.name, id)?, forgotten_at: None, ..key };
            key.save(db)?;
            history::record(db, Action::Restore, &key, "Restored from the bin")?;
            view::of(db, key)
        };
        request.keys.iter().map(restore_one).collect()
    })
}

pub(crate) fn empty(cx: &Context, request: EmptyBin) -> Result<Count> {
    let count = cx.write(|db| {
        let keys = match &request.keys {
            Some(ids) => ids.iter().map(|id| Key::load(db, id)).collect::<Result<_>>()?,
            None => Key::select(db, "WHERE forgotten_at IS NOT NULL", [])?,
        };
        keys.iter().try_for_each(|key| destroy(db, key))?;
        Ok(keys.len() as u32)
    })?;
    cx.vault().scrub()?;
    Ok(Count { count })
}

fn destroy(db: &Db, key: &Key) -> Result<()> {
    if key.forgotten_at.is_none() {
        return Err(Error::new(ErrorCode::Conflict, format!("“{}” is not in the bin.", key.name), "Forget it first."));
    }
    // The bin is a column in clear, so being in it proves nothing.
    require_unneeded(db, key)?;
    Operation::about(db, &key.id)?.iter().try_for_each(|operation| Operation::close(db, operation))?;
    view::placements(db, &key.id)?.iter().try_for_each(|placement| Placement::delete(db, &placement.id))?;
    db.erase_record(key.id.as_str())?;
    db.execute("DELETE FROM keys WHERE id = ?", [&key.id])?;
    history::record(db, Action::Destroy, key, "Removed for good")
}
