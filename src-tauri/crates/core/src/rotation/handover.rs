//! Passing a key's name, its accounts and its copies to the other key of a rotation.

use super::{Rotation, run};
use crate::{
    KeyId, Result,
    accounts::Account,
    app::Context,
    commands::{Action, RotationMethod, RotationStage},
    history,
    keys::{Key, carriers, names, twins},
    placements::{self, reach},
    sync,
    vault::Db,
};

pub(super) fn hand_over(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    let before = rotation.clone();
    let (old, new) = (&before.old, &before.successor.id);
    run::enter(cx, rotation, RotationStage::Checklist, |db| {
        take_over_placements(db, old, new)?;
        pass_on(db, &before, old, new, "old")
    })?;
    // A pasted credential gets its placement from a listing. The next sync would do as well.
    let _ = cx.read(|db| Key::load(db, new)).and_then(|new| sync::run::place_credential(cx, &new));
    Ok(())
}

/// A secret that was refreshed in the console belongs to the same remote key, which must then not be revoked.
fn take_over_placements(db: &Db, old: &KeyId, new: &KeyId) -> Result<()> {
    let Some(public_id) = Key::load(db, new)?.public_id else { return Ok(()) };
    for placement in placements::live(db, &Key::load(db, old)?, None)? {
        if let Some(remote) = placement.remote.clone().filter(|remote| remote.public_id.as_ref() == Some(&public_id)) {
            placement.supersede(db, new, remote)?;
        }
    }
    Ok(())
}

/// The giver's name gets `label` after it.
pub(super) fn pass_on(db: &Db, rotation: &Rotation, from: &KeyId, to: &KeyId, label: &str) -> Result<()> {
    let mut giver = Key::load(db, from)?;
    let name = giver.name.clone();
    giver.name = names::free(db, &format!("{} ({label})", names::tidy(&name)), from)?;
    giver.save(db)?;
    let taker = Key { name, ..Key::load(db, to)? };
    taker.save(db)?;
    let is_ours_to_kill = twins::is_ours_to_kill(db, &Key::load(db, &rotation.old)?)?;
    if is_ours_to_kill {
        twins::switch_copies(db, &giver, &taker)?;
    }
    carriers::switch(db, &giver, &taker, is_ours_to_kill)?;
    for account in Account::signing_in_with(db, from)? {
        history::record(db, Action::Rotate, &taker, format!("Now signs in to {}", account.name))?;
        let switched = Account { credential: to.clone(), problem: None, ..account.clone() };
        switched.save(db)?;
        // A key that we made there is the account's own. One from a console could be anybody's.
        if rotation.method == RotationMethod::Paste {
            reach::follow_identity(db, &account, &switched)?;
        }
    }
    Ok(())
}
