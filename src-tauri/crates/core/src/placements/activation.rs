//! A provider can call a new key active and still refuse it. Until it signs in, the key is pending here.

use std::time::{Duration, Instant};

use chrono::TimeDelta;

use super::Placement;
use crate::{
    KeyId, Result,
    accounts::Link,
    app::Context,
    commands::{FollowKey, KeyView, Status},
    keys::{Key, view},
};

const FOLLOW_FOR: Duration = Duration::from_secs(120);

/// Signs in with a key that was just placed, where the provider takes its time and the vault has the secret.
pub(crate) fn try_new_key(cx: &Context, link: &Link, key: &KeyId) -> Result<()> {
    let at_most = TimeDelta::seconds(link.description().capabilities.activation_seconds.into());
    if at_most.is_zero() {
        return Ok(());
    }
    let Ok(credential) = cx.read(|db| Key::load(db, key)?.credential(db)) else { return Ok(()) };
    let clause = "WHERE key = ? AND account = ? AND state IN ('active', 'pending')";
    for placement in cx.read(|db| Placement::select(db, clause, (key, &link.account.id)))? {
        let Some(remote) = &placement.remote else { continue };
        let is_accepted = link.connection.verify(remote, &credential, cx.task).is_ok();
        let now = cx.now();
        let deadline = placement.refused_until.filter(|until| *until > now).unwrap_or(now + at_most);
        let refused_until = (!is_accepted).then_some(deadline);
        if refused_until != placement.refused_until {
            cx.write(|db| Placement { refused_until, ..Placement::load(db, &placement.id)? }.save(db))?;
        }
    }
    Ok(())
}

/// Tries each key of an account that was refused a moment ago.
pub(crate) fn try_again_at(cx: &Context, link: &Link) -> Result<()> {
    let waiting =
        cx.read(|db| Placement::select(db, "WHERE account = ? AND valid_from > ?", (&link.account.id, db.now)))?;
    let mut keys =
        waiting.iter().filter(|placement| placement.refused_until.is_some()).flat_map(|placement| &placement.key);
    keys.try_for_each(|key| try_new_key(cx, link, key))
}

pub(crate) fn follow(cx: &Context, request: FollowKey) -> Result<KeyView> {
    let key = cx.read(|db| Key::find(db, &request.key))?;
    let (deadline, mut pause) = (Instant::now() + FOLLOW_FOR, Duration::from_millis(250));
    while refresh_pending(cx, &key)? && Instant::now() < deadline {
        cx.task.wait("Waiting for the key to become active", pause)?;
        pause = (pause * 2).min(Duration::from_secs(5));
    }
    cx.read(|db| view::by_id(db, &key.id))
}

/// Asks after each placement that is being set up. Returns whether any still is.
pub(crate) fn refresh_pending(cx: &Context, key: &Key) -> Result<bool> {
    let pending = || {
        cx.read(|db| {
            let mut placements = super::live(db, key, None)?;
            placements.retain(|placement| {
                placement.life().state == Status::Pending || placement.refused_until.is_some_and(|until| until > db.now)
            });
            Ok(placements)
        })
    };
    for placement in pending()? {
        let link = Link::open(cx, &placement.account)?;
        super::update::refresh(cx, &link, &placement)?;
        try_new_key(cx, &link, &key.id)?;
    }
    Ok(!pending()?.is_empty())
}
