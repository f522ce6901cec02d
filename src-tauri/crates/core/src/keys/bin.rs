//! Forgetting a key: first to the bin, then for good.

use std::collections::HashMap;

use super::{Key, merge, names, twins, view};
use crate::{
    Error, ErrorCode, KeyId, Result,
    accounts::Account,
    app::Context,
    commands::{Action, Count, EmptyBin, ForgetKeys, KeyView, Origin, RestoreKeys, Status},
    history,
    issuer::verifier,
    journal::Operation,
    placements::Placement,
    rotation::{Rotation, leftovers},
    vault::Db,
};

pub(crate) fn forget(cx: &Context, request: ForgetKeys) -> Result<Vec<KeyView>> {
    cx.write(|db| {
        let mut keys = request.keys.iter().map(|reference| Key::find(db, reference)).collect::<Result<Vec<_>>>()?;
        for key in &mut keys {
            require_unneeded(db, key)?;
            key.forgotten_at.get_or_insert(db.now);
            key.save(db)?;
            history::record(db, Action::Forget, key, "Moved to the bin")?;
        }
        leave_places_to_duplicates(db, &keys)?;
        keys.iter().map(|key| view::by_id(db, &key.id)).collect()
    })
}

/// The secret is still in use wherever a forgotten duplicate was, and a rotation of the key that stays must know.
fn leave_places_to_duplicates(db: &Db, forgotten: &[Key]) -> Result<()> {
    // Looked up once for each secret, so that forgetting many equal values costs no more.
    let mut heirs: HashMap<Option<Vec<u8>>, Option<Key>> = HashMap::new();
    let mut inherited: HashMap<KeyId, Vec<String>> = HashMap::new();
    for key in forgotten {
        let digest = db.value("SELECT digest FROM digests WHERE key = ? AND is_main", [&key.id])?;
        if !heirs.contains_key(&digest) {
            heirs.insert(digest.clone(), twins::with_same_secret(db, key)?.into_iter().next());
        }
        let Some(heir) = &heirs[&digest] else { continue };
        // With another user name beside it, the same password is another key.
        if key.fields.len() > 1 && heir.fields.len() > 1 && key.secrets(db).ok() != heir.secrets(db).ok() {
            continue;
        }
        inherited.entry(heir.id.clone()).or_default().extend(key.uses(db).unwrap_or_default());
        if !twins::is_ours_to_kill(db, heir)? && Operation::about(db, &key.id)?.is_empty() {
            merge::move_placements(db, key, heir)?;
        }
    }
    inherited.into_iter().try_for_each(|(heir, places)| Key::load(db, &heir)?.add_uses(db, places))
}

pub(super) fn require_unneeded(db: &Db, key: &Key) -> Result<()> {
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
        db.in_bulk(|_| request.keys.iter().map(restore_one).collect())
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
    if key.origin == Origin::Issued && key.life.status(db.now) == Status::Active {
        verifier::note_change(
            db,
            format!("“{}” was deleted while it worked, and the next file will shut it out", key.name),
        )?;
    }
    erase(db, key)?;
    history::record(db, Action::Destroy, key, "Removed for good")
}

pub(super) fn erase(db: &Db, key: &Key) -> Result<()> {
    leftovers::forget(db, &key.id)?;
    Operation::about(db, &key.id)?.iter().try_for_each(|operation| Operation::close(db, operation))?;
    view::placements(db, &key.id)?.iter().try_for_each(|placement| Placement::delete(db, &placement.id))?;
    db.erase_record(key.id.as_str())?;
    db.execute("DELETE FROM keys WHERE id = ?", [&key.id]).map(drop)
}
