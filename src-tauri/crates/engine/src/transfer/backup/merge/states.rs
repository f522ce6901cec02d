//! Whether each key works, once both sides' records and placements are together.

use chrono::{DateTime, Utc};
use keywright_model::{Grant, Key, Life, Origin, Part, Result, Status, provider::RemoteState};
use keywright_store::Db;

use super::Merge;
use crate::keys::{placed, twins};

/// Between equal counts, a key is not said to work while one side knows that it does not. `Retired` is no such
/// knowledge: two vaults that chose different rivals have each retired the other's.
pub(super) fn rank(life: &Life) -> (u8, Option<DateTime<Utc>>, Option<DateTime<Utc>>) {
    let state = match life.state {
        Status::Retired => 0,
        Status::Queued => 1,
        Status::Pending => 2,
        Status::Active => 3,
        Status::Unknown => 4,
        Status::Expired => 5,
        Status::Disabled => 6,
        Status::Gone => 7,
        Status::Revoked => 8,
    };
    (state, life.revokes_at, life.valid_from)
}

pub(super) fn settle(merge: &Merge) -> Result<()> {
    let db = merge.db;
    for key in db.all_keys()? {
        // A backup agrees with itself. All that an empty vault can add is that it once revoked a key.
        if merge.our_keys.is_empty() && !merge.clocks.is_set(key.id.as_str(), Part::Revoked) {
            continue;
        }
        if placed::is_revoked_for_good(db, &key)? {
            revoke_everywhere(db, &key)?;
        } else if key.life.state != Status::Retired && !db.placement_summaries(&key.id)?.is_empty() {
            placed::update_key(db, &key.id, false)?;
        }
    }
    Ok(())
}

/// The side that did not know of the revocation may have its own placements and copies of the key.
fn revoke_everywhere(db: &Db, key: &Key) -> Result<()> {
    if key.origin == Origin::Issued
        && let Ok(grant) = db.grant(&key.id)
        && !grant.revoked
    {
        db.save_grant(&Grant { revoked: true, ..grant }, &key.id)?;
    }
    for mut placement in db.placements_of(&key.id)? {
        let has_ended = placement.life().state.has_ended();
        if let Some(remote) = placement.remote.as_mut().filter(|_| !has_ended) {
            remote.state = RemoteState::Revoked;
            db.save_placement(&placement)?;
        }
    }
    twins::share_state(db, key)
}
