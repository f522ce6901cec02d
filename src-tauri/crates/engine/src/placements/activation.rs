//! A provider can call a new key active and still refuse it. Until it signs in, the key is pending here.

use std::time::Duration;

use chrono::TimeDelta;
use keywright_model::{Key, KeyId, Placement, Result, Status};

use crate::{
    keys::placed,
    listing::pull,
    online::{Link, Online},
};

const FOLLOW_FOR: Duration = Duration::from_secs(120);

/// Signs in with a key that was just placed, where the provider takes its time and the vault has the secret.
pub(crate) fn try_new_key(online: &Online, link: &Link, key: &KeyId) -> Result<()> {
    let at_most = TimeDelta::seconds(link.description().capabilities.activation_seconds.into());
    if at_most.is_zero() {
        return Ok(());
    }
    let Ok(credential) = online.read(|db| db.credential(&db.key(key)?)) else {
        return Ok(());
    };
    for placement in online.read(|db| db.placements_of_at(key, &link.account.id))? {
        if !matches!(placement.life().state, Status::Active | Status::Pending) {
            continue;
        }
        let Some(remote) = &placement.remote else { continue };
        let is_accepted = link.connection.verify(remote, &credential, online.task).is_ok();
        let now = online.now();
        let deadline = placement
            .refused_until
            .filter(|until| *until > now)
            .unwrap_or(now + at_most);
        let refused_until = (!is_accepted).then_some(deadline);
        if refused_until != placement.refused_until {
            online.write(|db| {
                placed::save(
                    db,
                    &Placement {
                        refused_until,
                        ..db.placement(&placement.id)?
                    },
                )
            })?;
        }
    }
    Ok(())
}

/// Tries each key of an account that was refused a moment ago.
pub(crate) fn try_again_at(online: &Online, link: &Link) -> Result<()> {
    let waiting = online.read(|db| db.placements_not_yet_valid(&link.account.id))?;
    let mut keys = waiting
        .iter()
        .filter(|placement| placement.refused_until.is_some())
        .flat_map(|placement| &placement.key);
    keys.try_for_each(|key| try_new_key(online, link, key))
}

pub fn follow(online: &Online, key: &Key) -> Result<()> {
    let has_settled = || Ok((!refresh_pending(online, key)?).then_some(()));
    online.poll("Waiting for the key to become active", FOLLOW_FOR, has_settled)?;
    Ok(())
}

/// Asks after each placement that is being set up. Returns whether any still is.
pub(crate) fn refresh_pending(online: &Online, key: &Key) -> Result<bool> {
    let pending = || {
        online.read(|db| {
            let mut placements = placed::live(db, key, None)?;
            placements.retain(|placement| {
                placement.life().state == Status::Pending || placement.refused_until.is_some_and(|until| until > db.now)
            });
            Ok(placements)
        })
    };
    for placement in pending()? {
        let link = Link::open(online, &placement.account)?;
        pull::refresh(online, &link, &placement)?;
        try_new_key(online, &link, &key.id)?;
    }
    Ok(!pending()?.is_empty())
}
