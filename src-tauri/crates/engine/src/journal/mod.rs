//! The journal. A provider shows a secret once, so each step of a change is on disk before the next begins:
//!
//! 1. `prepared`: the exact request, its idempotency token, and the keys that were there before.
//! 2. `sent`, and only then the request leaves.
//! 3. `replied`: the raw reply, before anything tries to understand it.
//! 4. The key and its placement, in one transaction.
//!
//! Whatever stops in between is left for [`recovery`].

pub mod recovery;
pub(crate) mod retry;
mod settle;
mod trace;

use keywright_model::{
    Error, ErrorCode, Intent, KeyId, Operation, OperationId, OperationState, Result,
    provider::{Change, Outcome, RawReply, RemoteState, Reported, Verdict},
};
use keywright_store::vault::crash_point;
use keywright_store::vault::{Claim, Db};

use crate::online::{Link, NewToken, Online};

/// Makes one change at a provider. Returns the new token, if the change makes one.
pub(crate) fn perform(online: &Online, link: &Link, intent: Intent, show_once: bool) -> Result<Option<NewToken>> {
    let errors = link.connection.check(&intent.change);
    if !errors.is_empty() {
        return Err(Error::at_fields(errors));
    }
    let before = list_first(online, link, &intent)?;
    if let Some(there) = before.iter().flatten().find(|listed| intent.is_upload_of(&listed.key)) {
        return online
            .write(|db| settle::uploaded(db, link, &intent, there.key.clone()))
            .map(|()| None);
    }
    if intent.change.target().is_none() {
        require_room(link, before.as_deref().unwrap_or_default())?;
    }

    let id = OperationId::generate()?;
    let request = link.connection.prepare(&intent.change, id.as_str(), online.task)?;
    let claim = online
        .store
        .vault
        .claim(id.as_str())?
        .ok_or_else(|| Error::internal("a new operation was claimed already"))?;
    let listed_before = before.map(|listing| listing.into_iter().map(|listed| listed.key.id).collect());
    let now = online.now();
    let mut operation = Operation {
        id,
        account: link.account.id.clone(),
        intent,
        request,
        listed_before,
        state: OperationState::Prepared,
        started_at: now,
        sends: 0,
        last_sent_at: None,
        sent_as: Some(link.account.identity()),
        clock_lead: link.connection.time_there().map(|there| (there - now).num_seconds()),
        called_off: false,
        empty_listings: 0,
        problem: None,
        paused: false,
    };
    let outcome = prepare(online, &operation).and_then(|()| send(online, link, &mut operation, show_once));
    release(online, &operation.id, claim);
    outcome
}

/// Lists first where recovery would need it, or where the listing can save a call that is bound to fail.
fn list_first(online: &Online, link: &Link, intent: &Intent) -> Result<Option<Vec<Reported>>> {
    let can = &link.description().capabilities;
    let needed = match intent.change {
        Change::Upload { .. } => true,
        Change::Create { .. } | Change::Reissue { .. } => can.idempotent_for_hours.is_none() || can.key_limit.is_some(),
        _ => false,
    };
    match needed
        .then(|| link.connection.list_beside(&intent.change, online.task))
        .transpose()
    {
        // A credential may be allowed to create and not to list. Recovery then has less to go on.
        Err(error) if error.code == ErrorCode::MissingPermission => Ok(None),
        listing => listing,
    }
}

/// Fails when the keys that are there leave no room for another.
pub(crate) fn require_room(link: &Link, listing: &[Reported]) -> Result<()> {
    let taken = listing
        .iter()
        .filter(|listed| listed.key.state != RemoteState::Revoked)
        .count();
    match link.description().capabilities.key_limit {
        Some(limit) if taken >= limit as usize => Err(Error::new(
            ErrorCode::LimitReached,
            format!(
                "This {} user already has {limit} keys, which is the limit.",
                link.description().name
            ),
            format!("Revoke one at “{}”, then try again.", link.account.name),
        )),
        _ => Ok(()),
    }
}

fn prepare(online: &Online, operation: &Operation) -> Result<()> {
    online.task.check()?;
    online.write(|db| {
        if let Some(draft) = &operation.intent.draft {
            db.require_free_name(&draft.name, &draft.id)?;
        }
        db.save_operation(operation)
    })?;
    crash_point("prepared");
    Ok(())
}

fn send(online: &Online, link: &Link, operation: &mut Operation, show_once: bool) -> Result<Option<NewToken>> {
    operation.state = OperationState::Sent;
    operation.sends += 1;
    operation.last_sent_at = Some(online.now());
    online.write(|db| db.save_operation(operation))?;
    crash_point("sent");
    let reply = match link.connection.send(&operation.request, online.task) {
        Outcome::Replied(reply) => reply,
        Outcome::NotSent(error) => return Err(refused(online, link, operation, error)),
        Outcome::Unknown(error) => return Err(leave_unknown(online, link, operation, error)),
    };
    crash_point("answered");
    // Stored before parsing: the provider shows this secret once, even if we misread the reply.
    operation.state = OperationState::Replied;
    if let Err(unwritable) = online.write(|db| save_with_reply(db, operation, &reply)) {
        return settle::without_vault(online, link, operation, &reply, unwritable);
    }
    crash_point("replied");
    match link.connection.read(&operation.intent.change, &reply) {
        Verdict::Done(reported) => settle::done(online, link, operation, reported.map(|reported| *reported), show_once),
        Verdict::Rejected(error) => Err(refused(online, link, operation, error)),
        Verdict::Unsure(error) => Err(leave_unknown(online, link, operation, error)),
    }
}

/// An earlier success stays beside the new reply: it may hold the only copy of the secret.
fn save_with_reply(db: &Db, operation: &Operation, reply: &RawReply) -> Result<()> {
    // Padding holds no secret, and there can be megabytes of it.
    let reply = RawReply {
        body: reply.body.trim_ascii().to_owned(),
        ..reply.clone()
    };
    let mut replies = db.replies(operation).unwrap_or_default();
    replies.retain(|earlier| earlier.is_success() && earlier.body != reply.body);
    replies.truncate(2);
    replies.push(reply);
    db.save_replies(operation, &replies)?;
    db.save_operation(operation)
}

/// Moves on the operation that was waiting for this key's secret, if there is one.
pub(crate) fn secret_arrived(db: &Db, key: &KeyId) -> Result<Option<OperationId>> {
    let mut open = db.operations_about(key, None)?.into_iter();
    let Some(waiting) = open.rfind(|operation| operation.state == OperationState::Orphaned) else {
        return Ok(None);
    };
    let moved_on = Operation {
        state: OperationState::Completing,
        problem: None,
        ..waiting
    };
    db.save_operation(&moved_on)?;
    Ok(Some(moved_on.id))
}

/// A refused first attempt did nothing. A refused resend says nothing about the first.
fn refused(online: &Online, link: &Link, operation: &mut Operation, error: Error) -> Error {
    if operation.sends > 1 {
        return leave_unknown(online, link, operation, error);
    }
    // If this fails, recovery finds the operation and closes it.
    let _ = online.write(|db| db.close_operation(&operation.id));
    error
}

fn leave_unknown(online: &Online, link: &Link, operation: &mut Operation, cause: Error) -> Error {
    operation.state = OperationState::Unknown;
    operation.problem = Some(cause.clone());
    // If this fails the operation stays `sent` or `replied`, which recovery treats the same.
    let _ = online.write(|db| db.save_operation(operation));
    cause
        .after(operation.summary(&link.account.name))
        .with_code(ErrorCode::UnknownOutcome)
        .with_hint("Sync, or repeat the command: Keywright looks for what happened, and never makes a second key.")
}

fn release(online: &Online, operation: &OperationId, claim: Claim) {
    if online
        .read(|db| db.get_operation(operation))
        .is_ok_and(|open| open.is_none())
    {
        claim.retire();
    }
}
