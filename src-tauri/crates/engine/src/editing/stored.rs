//! Storing a token that the user typed in.

use keywright_model::{Action, Draft, KeyId, Origin, Result, Secrets};
use keywright_store::vault::Db;

use crate::keys::twins;

pub fn add(db: &Db, draft: &Draft, secrets: &Secrets) -> Result<KeyId> {
    let key = db.add_token(draft, Origin::Stored, secrets, None)?;
    db.log(Action::Create, &key, "Stored")?;
    for original in db.keys_with_same_secret(&key)? {
        if twins::is_ours_to_kill(db, &original)? {
            twins::share_state(db, &original)?;
        }
    }
    Ok(key.id)
}
