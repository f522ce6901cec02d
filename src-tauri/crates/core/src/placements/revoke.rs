//! Killing a key at its provider, and the guard on the key that an account signs in with.

use super::{Placement, reach, upload};
use crate::{
    Error, ErrorCode, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{KeyKind, KeyView, Origin, RevokeKey, SetEnabled, Status},
    issuer,
    journal::{self, Intent, Operation, recovery},
    keys::{Key, carriers, view},
    provider::Change,
};

pub(crate) fn revoke(cx: &Context, request: RevokeKey) -> Result<KeyView> {
    let key = cx.read(|db| Key::find(db, &request.key))?;
    let account = request.account.as_deref();
    let placements = targets(cx, &key, account)?;
    if !request.all && placements.iter().any(|placement| placement.account != placements[0].account) {
        return Err(super::in_several_places(&key, "Choose one with --account, or all with --all."));
    }
    revoke_at(cx, &key, account, request.allow_lockout)?;
    cx.read(|db| view::by_id(db, &key.id))
}

/// At one account or at all, an upload whose reply was lost included.
pub(crate) fn revoke_at(cx: &Context, key: &Key, account: Option<&str>, allow_lockout: bool) -> Result<()> {
    let only = cx.read(|db| account.map(|reference| Account::resolve(db, reference)).transpose())?;
    let unsettled = recovery::call_off(cx, &key.id, only.as_ref())?;
    kill(cx, key, cx.read(|db| super::live(db, key, account))?, allow_lockout)?;
    cx.write(|db| carriers::end_with(db, &Key::load(db, &key.id)?))?;
    unsettled.map_or(Ok(()), Err)
}

/// The live placements, after asking once more about those marked gone: a listing can lag behind a new key.
pub(crate) fn still_there(cx: &Context, key: &Key, account: Option<&str>) -> Result<Vec<Placement>> {
    for doubted in cx.read(|db| super::live(db, key, account))?.iter().filter(|placement| placement.made_by.is_some()) {
        // One that stays in doubt is refused when its turn comes.
        let _ = Link::open(cx, &doubted.account).and_then(|link| reach::require(cx, &link, doubted));
    }
    for gone in cx.read(|db| Placement::select(db, "WHERE key = ? AND state = 'gone'", [&key.id]))? {
        // An account that can't be asked must not keep the key alive at the others.
        let _ = Link::open(cx, &gone.account).and_then(|link| super::update::refresh(cx, &link, &gone));
    }
    cx.read(|db| super::live(db, key, account))
}

/// What revoking would reach. Empty for a key of the local issuer, and for one that is dead already.
pub(crate) fn targets(cx: &Context, key: &Key, account: Option<&str>) -> Result<Vec<Placement>> {
    // An account's credential gets its placement from a listing, and there may have been none yet.
    crate::sync::run::place_credential(cx, key)?;
    let placements = still_there(cx, key, account)?;
    let is_issued_here = key.origin == Origin::Issued && account.is_none();
    let is_dead = matches!(key.life.status(cx.now()), Status::Revoked | Status::Gone);
    if placements.is_empty() && !is_issued_here && !is_dead && cx.read(|db| Operation::about(db, &key.id))?.is_empty() {
        return Err(super::not_placed(key, account));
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
    let (mut dead_at, mut failed_at, mut failures) = (Vec::new(), Vec::new(), Vec::new());
    for placement in &placements {
        let account = cx.read(|db| Account::name_of(db, &placement.account))?;
        match kill_placement(cx, key, placement) {
            Ok(()) => dead_at.push(account),
            Err(error) => {
                failed_at.push(account);
                failures.push(error);
            }
        }
    }
    // An unknown outcome leads, since it decides what the user must do next.
    let Some(failure) = failures.into_iter().min_by_key(|error| error.code != ErrorCode::UnknownOutcome) else {
        return Ok(());
    };
    let (name, failed_at) = (&key.name, failed_at.join(", "));
    Err(match (placements.len(), dead_at.is_empty()) {
        (1, _) => failure,
        (_, true) => failure.after(format!("“{name}” may still work at {failed_at}.")),
        (_, false) => {
            failure.after(format!("“{name}” is dead at {}, but may still work at {failed_at}.", dead_at.join(", ")))
        }
    })
}

fn kill_placement(cx: &Context, key: &Key, placement: &Placement) -> Result<()> {
    if placement.remote.is_none() {
        return cx.write(|db| upload::unqueue(db, key, placement));
    }
    let link = Link::open(cx, &placement.account)?;
    let placement = reach::require(cx, &link, placement)?;
    // It may just have died through another account that sees the same keys.
    let Some(remote) = placement.remote.clone().filter(|_| !placement.life().state.has_ended()) else { return Ok(()) };
    let change = match link.description().capabilities.revoke {
        true => Change::Revoke { key: remote },
        false => Change::SetEnabled { key: remote, enabled: false },
    };
    journal::perform(cx, &link, Intent::about(key, Some(&placement), change), false).map(drop)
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
    let change = Change::SetEnabled {
        key: reach::require(cx, link, placement)?
            .remote
            .ok_or_else(|| super::not_placed(key, Some(&link.account.name)))?,
        enabled,
    };
    journal::perform(cx, link, Intent::about(key, Some(placement), change), false).map(drop)
}

/// Fails if some account would lose its way in with this placement.
pub(crate) fn guard(cx: &Context, key: &Key, placement: &Placement) -> Result<()> {
    let Some(remote) = &placement.remote else { return Ok(()) };
    let (here, accounts) = cx.read(|db| Ok((Account::load(db, &placement.account)?, Account::all(db)?)))?;
    let depends_on_it = |account: &Account| {
        // A pair can be at many places, and signs in through one of them. A token is the same thing everywhere.
        (key.kind == KeyKind::Token && account.credential == key.id)
            || (account.provider == here.provider
                && Link::open(cx, &account.id).is_ok_and(|link| link.connection.signs_in_with(remote)))
    };
    accounts.into_iter().find(depends_on_it).map_or(Ok(()), |Account { name: account, .. }| {
        let message = format!("The account “{account}” signs in with “{}”, and could be locked out.", key.name);
        Err(Error::new(
            ErrorCode::Lockout,
            message,
            "Rotate the key instead, or allow the lockout (--allow-lockout on the command line).",
        ))
    })
}

/// Fails if a change to some other key could shut the account's own credential out.
pub(crate) fn guard_change(link: &Link, change: &Change) -> Result<()> {
    let hint =
        "Make sure that this computer keeps its way in, then allow the lockout (--allow-lockout on the command line).";
    link.connection.lockout_risk(change).map_or(Ok(()), |risk| Err(Error::new(ErrorCode::Lockout, risk, hint)))
}
