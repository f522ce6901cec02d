//! Killing a key at its provider, and the guard on the key that an account signs in with.

use super::Placement;
use crate::{
    Error, ErrorCode, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{Action, KeyKind, KeyView, Origin, RevokeKey, SetEnabled, Status},
    history, issuer,
    journal::{self, Intent},
    keys::{Key, view},
    provider::Change,
};

pub(crate) fn revoke(cx: &Context, request: RevokeKey) -> Result<KeyView> {
    let key = cx.read(|db| Key::find(db, &request.key))?;
    let placements = targets(cx, &key, request.account.as_deref())?;
    if !request.all && placements.iter().any(|placement| placement.account != placements[0].account) {
        return Err(super::in_several_places(&key, "Choose one with --account, or all with --all."));
    }
    kill(cx, &key, placements, request.allow_lockout)?;
    cx.read(|db| view::by_id(db, &key.id))
}

/// What revoking would reach. Empty for a key of the local issuer, and for one that is dead already.
pub(crate) fn targets(cx: &Context, key: &Key, account: Option<&str>) -> Result<Vec<Placement>> {
    // An account's credential gets its placement from a listing, and there may have been none yet.
    crate::sync::run::place_credential(cx, key)?;
    let placements = cx.read(|db| super::live(db, key, account))?;
    let is_issued_here = key.origin == Origin::Issued && account.is_none();
    if placements.is_empty() && !is_issued_here && !matches!(key.life.status(cx.now()), Status::Revoked | Status::Gone)
    {
        return Err(super::not_placed(key));
    }
    Ok(placements)
}

/// Tries every placement even if one fails: a stolen key should die wherever it can.
pub(crate) fn kill(cx: &Context, key: &Key, placements: Vec<Placement>, allow_lockout: bool) -> Result<()> {
    if !allow_lockout {
        placements.iter().try_for_each(|placement| guard(cx, key, placement))?;
    }
    if key.origin == Origin::Issued && key.life.state != Status::Revoked {
        cx.write(|db| issuer::revoke(db, Key::load(db, &key.id)?))?;
    }
    let outcomes: Vec<_> = placements.iter().map(|placement| kill_placement(cx, key, placement)).collect();
    outcomes.into_iter().collect()
}

fn kill_placement(cx: &Context, key: &Key, placement: &Placement) -> Result<()> {
    let Some(remote) = placement.remote.clone() else {
        return cx.write(|db| {
            Placement::delete(db, &placement.id)?;
            history::record(
                db,
                Action::Revoke,
                key,
                format!("Queued upload to {} withdrawn", Account::name_of(db, &placement.account)?),
            )
        });
    };
    let link = Link::open(cx, &placement.account)?;
    let change = match link.description().capabilities.revoke {
        true => Change::Revoke { key: remote },
        false if placement.life().state == Status::Disabled => return Ok(()),
        false => Change::SetEnabled { key: remote, enabled: false },
    };
    journal::perform(cx, &link, Intent::about(key, Some(placement), change), false).map(drop)
}

pub(crate) fn set_enabled(cx: &Context, request: SetEnabled) -> Result<KeyView> {
    let (key, placement) = cx.read(|db| {
        let key = Key::find(db, &request.key)?;
        super::only(db, &key, request.account.as_deref()).map(|placement| (key, placement))
    })?;
    if !request.enabled && !request.allow_lockout {
        guard(cx, &key, &placement)?;
    }
    switch(cx, &Link::open(cx, &placement.account)?, &key, &placement, request.enabled)?;
    cx.read(|db| view::by_id(db, &key.id))
}

pub(crate) fn switch(cx: &Context, link: &Link, key: &Key, placement: &Placement, enabled: bool) -> Result<()> {
    if !link.description().capabilities.disable {
        let message = format!("{} can't switch a key off and on.", link.description().name);
        return Err(Error::new(ErrorCode::Unsupported, message, "Revoke it instead."));
    }
    let change = Change::SetEnabled { key: placement.remote.clone().ok_or_else(|| super::not_placed(key))?, enabled };
    journal::perform(cx, link, Intent::about(key, Some(placement), change), false).map(drop)
}

/// Fails if some account would lose its way in with this placement.
pub(crate) fn guard(cx: &Context, key: &Key, placement: &Placement) -> Result<()> {
    let Some(remote) = &placement.remote else { return Ok(()) };
    let here = Link::open(cx, &placement.account)?;
    let mut locked_out = here.connection.signs_in_with(remote).then(|| here.account.name.clone());
    for account in cx.read(|db| Account::signing_in_with(db, &key.id))? {
        // A pair can be at many places, and signs in through one of them. A token is the same thing everywhere.
        let through_this = key.kind == KeyKind::Token
            || (account.provider == here.account.provider
                && Link::open(cx, &account.id)?.connection.signs_in_with(remote));
        locked_out = locked_out.or(through_this.then_some(account.name));
    }
    locked_out.map_or(Ok(()), |account| {
        let message = format!("The account “{account}” signs in with “{}”, and would be locked out.", key.name);
        Err(Error::new(ErrorCode::Lockout, message, "Rotate the key instead, or pass --allow-lockout."))
    })
}
