//! A placement belongs to the identity that made it.

use keywright_model::{Account, Result};
use keywright_store::vault::Db;

use crate::keys::placed;

/// Puts the account's placements in doubt, or takes them out of it when it is back to the identity that made them.
pub(crate) fn follow_identity(db: &Db, before: &Account, after: &Account) -> Result<()> {
    let (earlier, present) = (before.identity(), after.identity());
    if earlier == present {
        return Ok(());
    }
    for mut placement in db.placements_at(&after.id)? {
        if placement.key.is_none() {
            // The next sync finds it again, if it is there.
            placed::delete(db, &placement.id)?;
        } else if placement.remote.is_some() && !placement.life().state.has_ended() {
            let maker = placement.made_by.take().unwrap_or_else(|| earlier.clone());
            placement.made_by = Some(maker).filter(|maker| *maker != present);
            placement.out_of_reach &= placement.made_by.is_some();
            placed::save(db, &placement)?;
        }
    }
    Ok(())
}
