//! Writes what a provider did into the vault.

use keywright_model::{
    Action, Draft, Error, ErrorCode, Intent, Key, KeyKind, Operation, OperationState, Origin, Result, Secrets,
    provider::{Change, RawReply, RemoteKey, RemoteState, Reported, Verdict},
};
use keywright_store::vault::Db;

use super::{crash_point, leave_unknown};
use crate::{
    keys::placed,
    online::{Link, NewToken, Online},
};

pub(super) fn done(
    online: &Online,
    link: &Link,
    operation: &mut Operation,
    reported: Option<Reported>,
    show_once: bool,
) -> Result<Option<NewToken>> {
    let intent = operation.intent.clone();
    match (&intent.draft, &intent.change, reported) {
        (Some(draft), _, Some(reported)) => {
            return token(online, link, operation, draft, reported, show_once).map(Some);
        }
        (None, Change::Upload { .. }, Some(reported)) => online.write(|db| {
            uploaded(db, link, &intent, reported.key)?;
            db.close_operation(&operation.id)
        })?,
        (Some(_), ..) | (_, Change::Upload { .. }, None) => {
            let cause = Error::new(
                ErrorCode::BadReply,
                "The reply did not name the key.",
                "Sync to look for it.",
            );
            return Err(leave_unknown(online, link, operation, cause));
        }
        (None, _, reported) => {
            online.write(|db| changed(db, link, operation, reported.map(|reported| reported.key)))?
        }
    }
    crash_point("done");
    if operation.state == OperationState::Completing {
        complete(online, link, operation)?;
    }
    Ok(None)
}

fn token(
    online: &Online,
    link: &Link,
    operation: &mut Operation,
    draft: &Draft,
    reported: Reported,
    show_once: bool,
) -> Result<NewToken> {
    let written = online.write(|db| record_token(db, link, operation, draft, &reported, show_once));
    let key = match (written, &reported.secrets) {
        (Ok(key), _) => key,
        (Err(unwritable), Some(secrets)) => return rescue(online, draft, secrets, unwritable),
        (Err(unwritable), None) => return Err(leave_unknown(online, link, operation, unwritable)),
    };
    crash_point("done");
    if operation.state == OperationState::Orphaned {
        return Err(orphan_error(link, operation));
    }
    let mut warning = complete(online, link, operation).err();
    if show_once {
        warning = warning.or(online.store.vault.scrub().err());
    }
    // Nothing that fails from here on may stand between the user and the secret.
    let placements = online.read(|db| db.placement_summaries(&key.id)).unwrap_or_default();
    let key = online.read(|db| db.key(&key.id)).unwrap_or(key);
    let token = NewToken::new(key, placements, warning);
    match &reported.secrets {
        Some(secrets) => online.held.take_in(online.store.vault, token, draft, secrets),
        None => Ok(token),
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
    let mut key = db
        .get_key(&draft.id)?
        .map_or_else(|| db.begin_key(draft, KeyKind::Token, Origin::Created), Ok)?;
    match &reported.secrets {
        Some(secrets) => db.save_secrets(&mut key, secrets, !show_once)?,
        None => db.save_key(&key)?,
    }
    if show_once {
        remote.hidden.clear();
    }
    match operation
        .intent
        .placement
        .as_ref()
        .map(|id| db.placement(id))
        .transpose()?
    {
        Some(predecessor) if predecessor.remote_id() == Some(&remote.id) => {
            placed::supersede(db, predecessor, &key.id, remote)?
        }
        _ => placed::note(db, &link.account.id, &key.id, remote)?,
    }
    let arrived = reported.secrets.is_some() || key.has_secret();
    operation.state = if arrived {
        OperationState::Completing
    } else {
        OperationState::Orphaned
    };
    operation.problem = None;
    if arrived {
        db.save_replies(operation, &[])?;
    }
    db.save_operation(operation)?;
    let remark = if !arrived {
        ", secret not received"
    } else if show_once {
        ", shown once"
    } else {
        ""
    };
    db.log(
        Action::Create,
        &key,
        format!("Created at {}{remark}", link.account.name),
    )?;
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
    let known = db.placement_with_remote_id(&link.account.id, &remote.id)?;
    placed::note(db, &link.account.id, &intent.key, remote)?;
    let queued = db.queued_uploads_like(&intent.key, &link.account.id, &values)?;
    queued
        .iter()
        .try_for_each(|placement| placed::delete(db, &placement.id))?;
    if known.is_some_and(|known| known.key.is_some() && !known.life().state.has_ended()) {
        return Ok(());
    }
    db.log(
        Action::Upload,
        &db.key(&intent.key)?,
        format!("Uploaded to {}", link.account.name),
    )
}

/// An edit, a switch or a revocation of a key that is there already.
fn changed(db: &Db, link: &Link, operation: &mut Operation, reported: Option<RemoteKey>) -> Result<()> {
    let intent = &operation.intent;
    let mut placement = db.placement(
        intent
            .placement
            .as_ref()
            .ok_or_else(|| Error::internal("a change has no target"))?,
    )?;
    let mut remote = reported.or_else(|| placement.remote.clone()).unwrap_or_default();
    let (action, verb, state) = match intent.change {
        Change::Revoke { .. } => (Action::Revoke, "Revoked", RemoteState::Revoked),
        Change::SetEnabled { enabled: false, .. } => (Action::Revoke, "Disabled", RemoteState::Disabled),
        Change::SetEnabled { enabled: true, .. } => (Action::Change, "Enabled", RemoteState::Active),
        _ => (Action::Change, "Edited", remote.state),
    };
    remote.state = state;
    let key = db.key(&intent.key)?;
    if key.kind == KeyKind::Token {
        // Two accounts can see the same keys, and a token is one thing wherever it is seen.
        for mut other in db.placements_known_as(&key.id, Some(&remote.id))? {
            if other.id != placement.id && other.ended.is_none() {
                placed::take_report(db, &mut other, remote.clone())?;
            }
        }
    }
    placed::take_report(db, &mut placement, remote)?;
    db.log(action, &key, format!("{verb} at {}", link.account.name))?;
    if let Change::Update { values: newer, .. } = &intent.change {
        // An earlier edit that is still being completed must not undo this one.
        for mut other in db.operations_about(&intent.key, Some(&link.account.id))? {
            if let (Change::Create { values } | Change::Update { values, .. }, OperationState::Completing) =
                (&mut other.intent.change, other.state)
            {
                newer.iter().for_each(|(id, _)| drop(values.remove(id)));
                db.save_operation(&other)?;
            }
        }
        operation.state = OperationState::Completing;
        return db.save_operation(operation);
    }
    // This settles earlier attempts at the same too, and makes the others on a revoked key moot.
    for other in db.operations_about(&intent.key, Some(&link.account.id))? {
        let is_moot = state == RemoteState::Revoked || matches!(other.intent.change, Change::SetEnabled { .. });
        let is_same_target = other.intent.placement == intent.placement && other.intent.draft.is_none();
        if (is_same_target && is_moot) || (other.state == OperationState::Orphaned && state == RemoteState::Revoked) {
            db.close_operation(&other.id)?;
        }
    }
    Ok(())
}

/// Sends what must follow a create or an edit, and closes the operation.
pub(super) fn complete(online: &Online, link: &Link, operation: &mut Operation) -> Result<()> {
    let placements = online.read(|db| db.placements_of_at(&operation.intent.key, &link.account.id))?;
    let live = placements
        .into_iter()
        .rfind(|placement| !placement.life().state.has_ended());
    let remote = live.as_ref().and_then(|placement| placement.remote.as_ref());
    match remote.map_or(Ok(None), |remote| {
        link.connection.complete(&operation.intent.change, remote, online.task)
    }) {
        Ok(completed) => online.write(|db| {
            if let Some((mut placement, remote)) = live.zip(completed) {
                placed::take_report(db, &mut placement, remote)?;
            }
            db.close_operation(&operation.id)
        }),
        Err(error) => {
            operation.problem = Some(error.clone());
            online.write(|db| db.save_operation(operation))?;
            Err(error.after(operation.summary(&link.account.name)))
        }
    }
}

/// A reply has come and the vault can't take it. Whatever could be a secret goes to the user instead.
pub(super) fn without_vault(
    online: &Online,
    link: &Link,
    operation: &mut Operation,
    reply: &RawReply,
    unwritable: Error,
) -> Result<Option<NewToken>> {
    let secrets = match link.connection.read(&operation.intent.change, reply) {
        Verdict::Done(reported) => reported.and_then(|reported| reported.secrets),
        Verdict::Rejected(error) => return Err(super::refused(online, link, operation, error)),
        Verdict::Unsure(_) => None,
    };
    let secrets = secrets.or_else(|| reply.is_success().then(|| Secrets::new("reply", reply.body.as_str())));
    match operation.intent.draft.as_ref().zip(secrets) {
        Some((draft, secrets)) => rescue(online, draft, &secrets, unwritable).map(Some),
        None => Err(leave_unknown(online, link, operation, unwritable)),
    }
}

fn rescue(online: &Online, draft: &Draft, secrets: &Secrets, unwritable: Error) -> Result<NewToken> {
    let warning = unwritable
        .after("The key was created, but its secret is not saved.")
        .with_hint("Copy the secret somewhere safe now.");
    let unsaved = draft.record(KeyKind::Token, Origin::Created, online.now());
    online.held.take_in(
        online.store.vault,
        NewToken::new(unsaved, Vec::new(), Some(warning)),
        draft,
        secrets,
    )
}
