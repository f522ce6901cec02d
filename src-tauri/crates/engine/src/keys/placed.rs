//! A key and its placements. Whatever changes a placement goes through here, so that the key's record follows.

use keywright_model::{
    AccountId, Ending, Key, KeyId, KeyKind, Life, Origin, Placement, PlacementId, Result, Status,
    provider::{LastUse, RemoteKey},
    redact::redact_masked,
};
use keywright_store::vault::Db;

use super::twins;

/// The placements of a key that have not ended, at one account or at all.
pub(crate) fn live(db: &Db, key: &Key, account: Option<&str>) -> Result<Vec<Placement>> {
    let account = account.map(|reference| db.find_account(reference)).transpose()?;
    let mut placements = db
        .placement_summaries(&key.id)?
        .iter()
        .map(|shown| db.placement(&shown.id))
        .collect::<Result<Vec<_>>>()?;
    // By the sealed document, so that editing the file can't aim a revocation at another key.
    placements.retain(|placement| {
        placement.key.as_ref() == Some(&key.id)
            && !placement.life().status(db.now).has_ended()
            && account.as_ref().is_none_or(|id| *id == placement.account)
    });
    Ok(placements)
}

/// Whether the provider or the issuer has ended it. A pair can be uploaded again, and a copy given another value.
pub(crate) fn is_revoked_for_good(db: &Db, key: &Key) -> Result<bool> {
    let is_revoked_token = key.kind == KeyKind::Token && key.life.state == Status::Revoked;
    Ok(is_revoked_token && (key.origin != Origin::Stored || twins::is_ours_to_kill(db, key)?))
}

/// Notes that a key is at an account, taking over the placement that sync may have made for it meanwhile.
pub(crate) fn note(db: &Db, account: &AccountId, key: &KeyId, remote: RemoteKey) -> Result<()> {
    let found = db.placement_with_remote_id(account, &remote.id)?;
    let mut placement = Placement {
        key: Some(key.clone()),
        ..found.map_or_else(|| Placement::new(account, None), Ok)?
    };
    take_report(db, &mut placement, remote)
}

/// Passes the remote id on to the key that has its new secret.
pub(crate) fn supersede(db: &Db, placement: Placement, successor: &KeyId, newer: RemoteKey) -> Result<()> {
    let remote = RemoteKey {
        created_at: Some(db.now),
        ..placement.remote.clone().unwrap_or_default().updated(newer)
    };
    let ended = Placement {
        ended: Some(Ending::Superseded),
        ..placement
    };
    save(db, &ended)?;
    note(db, &ended.account, successor, remote)
}

/// Takes in and saves what the provider has just said.
pub(crate) fn take_report(db: &Db, placement: &mut Placement, newer: RemoteKey) -> Result<()> {
    placement.remote = Some(match &placement.remote {
        Some(older) => older.updated(newer),
        None => newer,
    });
    placement.ended = None;
    placement.seen_at = Some(db.now);
    placement.made_by = None;
    placement.out_of_reach = false;
    save(db, placement)
}

/// Saves it, and brings its key's record into line.
pub(crate) fn save(db: &Db, placement: &Placement) -> Result<()> {
    let had_expiry = db.placement_has_expiry(&placement.id)?;
    db.save_placement(placement)?;
    placement
        .key
        .as_ref()
        .map_or(Ok(()), |key| update_key(db, key, had_expiry))
}

pub(crate) fn delete(db: &Db, id: &PlacementId) -> Result<()> {
    let Some((key, state)) = db.delete_placement(id)? else {
        return Ok(());
    };
    update_key(db, &key, false)?;
    let mut key = db.key(&key)?;
    if key.life.state.has_ended() && matches!(state, Status::Active | Status::Pending) {
        // It lives on at an account that the vault no longer has.
        key.life.state = Status::Unknown;
        db.save_key(&key)?;
    }
    Ok(())
}

pub(crate) fn move_all(db: &Db, from: &Key, to: &Key) -> Result<()> {
    for placement in db.placements_of(&from.id)? {
        save(
            db,
            &Placement {
                key: Some(to.id.clone()),
                ..placement
            },
        )?;
    }
    Ok(())
}

/// A key is as alive as its liveliest placement. A token also takes its rights and dates from there.
pub(crate) fn update_key(db: &Db, id: &KeyId, provider_had_expiry: bool) -> Result<()> {
    const LIVELIEST_FIRST: [Status; 8] = {
        use Status::*;
        [Active, Pending, Unknown, Queued, Disabled, Expired, Gone, Revoked]
    };
    let (mut key, placements) = (db.key(id)?, db.placements_of(id)?);
    let rank = |placement: &&Placement| {
        LIVELIEST_FIRST
            .iter()
            .position(|status| *status == placement.life().status(db.now))
    };
    let Some(best) = placements.iter().rev().min_by_key(rank) else {
        if matches!(key.life.state, Status::Queued | Status::Pending) {
            key.life.state = Status::Active;
        }
        return db.save_key(&key);
    };
    // With no expiry from the provider, the key's own is the user's reminder.
    let expires_at = if provider_had_expiry {
        best.life().expires_at
    } else {
        best.life().expires_at.or(key.life.expires_at)
    };
    let has_new_state = key.life.state != best.life().state;
    key.life = Life {
        expires_at,
        ..best.life()
    };
    if has_new_state {
        twins::share_state(db, &key)?;
    }
    let remotes = || placements.iter().filter_map(|placement| placement.remote.as_ref());
    if remotes().any(|remote| remote.is_for_ssh) {
        key.suggest_ssh();
    }
    key.use_is_told = remotes().count() > 0 && remotes().all(|remote| remote.last_use != LastUse::Untold);
    key.last_used_at = remotes().filter_map(|remote| remote.last_use.date()).max();
    if let (KeyKind::Token, Some(remote)) = (key.kind, &best.remote) {
        key.admin = remote.admin;
        key.roles = remote.roles.clone().unwrap_or(key.roles);
        key.allowed_ips = remote.allowed_ips.clone().or(key.allowed_ips);
        key.public_id = remote.public_id.clone().or(key.public_id);
        key.created_at = remote
            .created_at
            .map_or(key.created_at, |date| date.min(key.created_at));
        if key.redacted.ends_with('•') && !key.has_secret() {
            key.redacted = remote
                .redacted
                .as_deref()
                .and_then(redact_masked)
                .unwrap_or(key.redacted);
        }
    }
    db.save_key(&key)
}
