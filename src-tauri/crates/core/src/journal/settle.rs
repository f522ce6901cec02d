//! Writes what a provider did into the vault.

use super::{Intent, Operation, State, crash_point, leave_unknown};
use crate::{
    Error, ErrorCode, Result, Secrets,
    accounts::Link,
    app::Context,
    commands::{Action, KeyKind, NewKey, Origin},
    history,
    keys::{Draft, Key, held, view},
    placements::Placement,
    provider::{Change, RawReply, RemoteKey, RemoteState, Reported, Verdict},
    vault::Db,
};

pub(super) fn done(
    cx: &Context,
    link: &Link,
    operation: &mut Operation,
    reported: Option<Reported>,
    show_once: bool,
) -> Result<Option<NewKey>> {
    let intent = operation.intent.clone();
    match (&intent.draft, &intent.change, reported) {
        (Some(draft), _, Some(reported)) => return token(cx, link, operation, draft, reported, show_once).map(Some),
        (None, Change::Upload { .. }, Some(reported)) => cx.write(|db| {
            uploaded(db, link, &intent, reported.key)?;
            Operation::close(db, &operation.id)
        })?,
        (Some(_), ..) | (_, Change::Upload { .. }, None) => {
            let cause = Error::new(ErrorCode::BadReply, "The reply did not name the key.", "Sync to look for it.");
            return Err(leave_unknown(cx, link, operation, cause));
        }
        (None, _, reported) => cx.write(|db| changed(db, link, operation, reported.map(|reported| reported.key)))?,
    }
    crash_point("done");
    if operation.state == State::Completing {
        complete(cx, link, operation)?;
    }
    Ok(None)
}

fn token(
    cx: &Context,
    link: &Link,
    operation: &mut Operation,
    draft: &Draft,
    reported: Reported,
    show_once: bool,
) -> Result<NewKey> {
    let written = cx.write(|db| record_token(db, link, operation, draft, &reported, show_once));
    let key = match (written, &reported.secrets) {
        (Ok(key), _) => key,
        (Err(unwritable), Some(secrets)) => return rescue(cx, draft, secrets, unwritable),
        (Err(unwritable), None) => return Err(leave_unknown(cx, link, operation, unwritable)),
    };
    crash_point("done");
    if operation.state == State::Orphaned {
        return Err(orphan_error(link, operation));
    }
    let mut warning = complete(cx, link, operation).err();
    if show_once {
        warning = warning.or(cx.vault().scrub().err());
    }
    // Nothing that fails from here on may stand between the user and the secret.
    let shown = cx.read(|db| view::by_id(db, &key.id)).unwrap_or_else(|_| view::unplaced(key.clone(), cx.now()));
    match &reported.secrets {
        Some(secrets) => held::present(cx, shown, draft, secrets, warning),
        None => Ok(NewKey { key: shown, fields: key.fields, kept: true, warning }),
    }
}

fn record_token(
    db: &Db,
    link: &Link,
    operation: &mut Operation,
    draft: &Draft,
    reported: &Reported,
    show_once: bool,
) -> Result<Key> {
    let mut remote = reported.key.clone();
    // The record is there already after a Replace, or when a rescued secret was kept.
    let mut key = Key::get(db, &draft.id)?.map_or_else(|| draft.begin(db, KeyKind::Token, Origin::Created), Ok)?;
    match &reported.secrets {
        Some(secrets) => key.save_secrets(db, secrets, !show_once)?,
        None => key.save(db)?,
    }
    if show_once {
        remote.hidden.clear();
    }
    match operation.intent.placement.as_ref().map(|id| Placement::load(db, id)).transpose()? {
        Some(predecessor) if predecessor.remote_id() == Some(&remote.id) => {
            predecessor.supersede(db, &key.id, remote)?
        }
        _ => drop(Placement::note(db, &link.account.id, &key.id, remote)?),
    }
    let arrived = reported.secrets.is_some() || key.has_secret();
    (operation.state, operation.problem) = (if arrived { State::Completing } else { State::Orphaned }, None);
    if arrived {
        operation.erase_replies(db)?;
    }
    operation.save(db)?;
    let remark = if !arrived {
        ", secret not received"
    } else if show_once {
        ", shown once"
    } else {
        ""
    };
    history::record(db, Action::Create, &key, format!("Created at {}{remark}", link.account.name))?;
    Ok(key)
}

pub(super) fn orphan_error(link: &Link, operation: &Operation) -> Error {
    let hint =
        "Paste the secret if you have it, or replace the key. The Overview and `keywright operations` offer both.";
    Error::new(ErrorCode::UnknownOutcome, operation.summary(&link.account.name), hint)
}

pub(super) fn uploaded(db: &Db, link: &Link, intent: &Intent, mut remote: RemoteKey) -> Result<()> {
    // A successor goes where this went, whether or not the provider's reply says where that is.
    let values = intent.change.values().cloned().unwrap_or_default();
    remote.settings = values.iter().chain(remote.settings.iter()).collect();
    let known = Placement::with_remote_id(db, &link.account.id, &remote.id)?;
    Placement::note(db, &link.account.id, &intent.key, remote)?;
    let queued = Placement::queued(db, &intent.key, &link.account.id, &values)?;
    queued.iter().try_for_each(|placement| Placement::delete(db, &placement.id))?;
    if known.is_some_and(|known| known.key.is_some() && !known.life().state.has_ended()) {
        return Ok(());
    }
    history::record(db, Action::Upload, &Key::load(db, &intent.key)?, format!("Uploaded to {}", link.account.name))
}

/// An edit, a switch or a revocation of a key that is there already.
fn changed(db: &Db, link: &Link, operation: &mut Operation, reported: Option<RemoteKey>) -> Result<()> {
    let intent = &operation.intent;
    let mut placement =
        Placement::load(db, intent.placement.as_ref().ok_or_else(|| Error::internal("a change has no target"))?)?;
    let mut remote = reported.or_else(|| placement.remote.clone()).unwrap_or_default();
    let (action, verb, state) = match intent.change {
        Change::Revoke { .. } => (Action::Revoke, "Revoked", RemoteState::Revoked),
        Change::SetEnabled { enabled: false, .. } => (Action::Revoke, "Disabled", RemoteState::Disabled),
        Change::SetEnabled { enabled: true, .. } => (Action::Change, "Enabled", RemoteState::Active),
        _ => (Action::Change, "Edited", remote.state),
    };
    remote.state = state;
    let key = Key::load(db, &intent.key)?;
    if key.kind == KeyKind::Token {
        // Two accounts can see the same keys, and a token is one thing wherever it is seen.
        for mut other in Placement::select(db, "WHERE key = ? AND remote_id = ?", (&key.id, &remote.id))? {
            if other.id != placement.id && other.ended.is_none() {
                other.hear(db, remote.clone())?;
            }
        }
    }
    placement.hear(db, remote)?;
    history::record(db, action, &key, format!("{verb} at {}", link.account.name))?;
    if let Change::Update { values: newer, .. } = &intent.change {
        // An earlier edit that is still being completed must not undo this one.
        for mut other in Operation::about_at(db, &intent.key, &link.account.id)? {
            if let (Change::Create { values } | Change::Update { values, .. }, State::Completing) =
                (&mut other.intent.change, other.state)
            {
                newer.iter().for_each(|(id, _)| drop(values.remove(id)));
                other.save(db)?;
            }
        }
        operation.state = State::Completing;
        return operation.save(db);
    }
    // This settles earlier attempts at the same too, and makes the others on a revoked key moot.
    for other in Operation::about_at(db, &intent.key, &link.account.id)? {
        let is_moot = state == RemoteState::Revoked || matches!(other.intent.change, Change::SetEnabled { .. });
        let is_same_target = other.intent.placement == intent.placement && other.intent.draft.is_none();
        if (is_same_target && is_moot) || (other.state == State::Orphaned && state == RemoteState::Revoked) {
            Operation::close(db, &other.id)?;
        }
    }
    Ok(())
}

/// Sends what must follow a create or an edit, and closes the operation.
pub(super) fn complete(cx: &Context, link: &Link, operation: &mut Operation) -> Result<()> {
    let placements = cx
        .read(|db| Placement::select(db, "WHERE key = ? AND account = ?", (&operation.intent.key, &link.account.id)))?;
    let live = placements.into_iter().rfind(|placement| !placement.life().state.has_ended());
    let remote = live.as_ref().and_then(|placement| placement.remote.as_ref());
    match remote.map_or(Ok(None), |remote| link.connection.complete(&operation.intent.change, remote, cx.task)) {
        Ok(completed) => cx.write(|db| {
            if let Some((mut placement, remote)) = live.zip(completed) {
                placement.hear(db, remote)?;
            }
            Operation::close(db, &operation.id)
        }),
        Err(error) => {
            operation.problem = Some(error.clone());
            cx.write(|db| operation.save(db))?;
            Err(error.after(operation.summary(&link.account.name)))
        }
    }
}

/// A reply has come and the vault can't take it. Whatever could be a secret goes to the user instead.
pub(super) fn without_vault(
    cx: &Context,
    link: &Link,
    operation: &mut Operation,
    reply: &RawReply,
    unwritable: Error,
) -> Result<Option<NewKey>> {
    let secrets = match link.connection.read(&operation.intent.change, reply) {
        Verdict::Done(reported) => reported.and_then(|reported| reported.secrets),
        Verdict::Rejected(error) => return Err(super::refused(cx, link, operation, error)),
        Verdict::Unsure(_) => None,
    };
    let secrets = secrets.or_else(|| reply.is_success().then(|| Secrets::new("reply", reply.body.as_str())));
    match operation.intent.draft.as_ref().zip(secrets) {
        Some((draft, secrets)) => rescue(cx, draft, &secrets, unwritable).map(Some),
        None => Err(leave_unknown(cx, link, operation, unwritable)),
    }
}

fn rescue(cx: &Context, draft: &Draft, secrets: &Secrets, unwritable: Error) -> Result<NewKey> {
    let warning = unwritable
        .after("The key was created, but its secret is not saved.")
        .with_hint("Copy the secret somewhere safe now.");
    let shown = view::unplaced(draft.record(KeyKind::Token, Origin::Created, cx.now()), cx.now());
    held::present(cx, shown, draft, secrets, Some(warning))
}
