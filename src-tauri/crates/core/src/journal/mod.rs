//! The journal. A provider shows a secret once, so each step of a change is on disk before the next begins:
//!
//! 1. `prepared`: the exact request, its idempotency token, and the keys that were there before.
//! 2. `sent`, and only then the request leaves.
//! 3. `replied`: the raw reply, before anything tries to understand it.
//! 4. The key and its placement, in one transaction.
//!
//! Whatever stops in between is left for [`recovery`].

mod operation;
pub(crate) mod recovery;
pub(crate) mod remedies;
pub(crate) mod retry;
mod settle;
mod trace;

pub(crate) use operation::{Intent, Operation, State};

use crate::{
    Error, ErrorCode, OperationId, Result,
    accounts::Link,
    app::Context,
    commands::NewKey,
    keys::names,
    provider::{Change, Outcome, RemoteState, Reported, Verdict},
    vault::Claim,
};

/// Makes one change at a provider. Returns the new token, if the change makes one.
pub(crate) fn perform(cx: &Context, link: &Link, intent: Intent, show_once: bool) -> Result<Option<NewKey>> {
    let errors = link.connection.check(&intent.change);
    if !errors.is_empty() {
        return Err(Error::at_fields(errors));
    }
    let before = survey(cx, link, &intent)?;
    if let Some(there) = before.iter().flatten().find(|listed| intent.is_upload_of(&listed.key)) {
        return cx.write(|db| settle::uploaded(db, link, &intent, there.key.clone())).map(|()| None);
    }
    if intent.change.target().is_none() {
        room(link, before.as_deref().unwrap_or_default())?;
    }

    let id = OperationId::generate()?;
    let request = link.connection.prepare(&intent.change, id.as_str(), cx.task)?;
    let claim = cx.vault().claim(id.as_str())?.ok_or_else(|| Error::internal("a new operation was claimed already"))?;
    let listed_before = before.map(|listing| listing.into_iter().map(|listed| listed.key.id).collect());
    let mut operation = Operation::new(id, link, intent, request, listed_before, cx.now());
    let outcome = prepare(cx, &operation).and_then(|()| send(cx, link, &mut operation, show_once));
    release(cx, &operation.id, claim);
    outcome
}

/// Lists first where recovery would need it, or where the listing can save a call that is bound to fail.
fn survey(cx: &Context, link: &Link, intent: &Intent) -> Result<Option<Vec<Reported>>> {
    let can = &link.description().capabilities;
    let needed = match intent.change {
        Change::Upload { .. } => true,
        Change::Create { .. } | Change::Reissue { .. } => can.idempotent_for_hours.is_none() || can.key_limit.is_some(),
        _ => false,
    };
    match needed.then(|| link.connection.list_beside(&intent.change, cx.task)).transpose() {
        // A credential may be allowed to create and not to list. Recovery then has less to go on.
        Err(error) if error.code == ErrorCode::MissingPermission => Ok(None),
        listing => listing,
    }
}

/// Fails when the keys that are there leave no room for another.
pub(crate) fn room(link: &Link, listing: &[Reported]) -> Result<()> {
    let taken = listing.iter().filter(|listed| listed.key.state != RemoteState::Revoked).count();
    match link.description().capabilities.key_limit {
        Some(limit) if taken >= limit as usize => Err(Error::new(
            ErrorCode::LimitReached,
            format!("This {} user already has {limit} keys, which is the limit.", link.description().name),
            format!("Revoke one at “{}”, then try again.", link.account.name),
        )),
        _ => Ok(()),
    }
}

fn prepare(cx: &Context, operation: &Operation) -> Result<()> {
    cx.task.check()?;
    cx.write(|db| {
        if let Some(draft) = &operation.intent.draft {
            names::require_free(db, &draft.name, &draft.id)?;
        }
        operation.save(db)
    })?;
    crash_point("prepared");
    Ok(())
}

fn send(cx: &Context, link: &Link, operation: &mut Operation, show_once: bool) -> Result<Option<NewKey>> {
    (operation.state, operation.sends, operation.last_sent_at) = (State::Sent, operation.sends + 1, Some(cx.now()));
    cx.write(|db| operation.save(db))?;
    crash_point("sent");
    let reply = match link.connection.send(&operation.request, cx.task) {
        Outcome::Replied(reply) => reply,
        Outcome::NotSent(error) => return Err(refused(cx, link, operation, error)),
        Outcome::Unknown(error) => return Err(leave_unknown(cx, link, operation, error)),
    };
    crash_point("answered");
    // Stored before parsing: the provider shows this secret once, even if we misread the reply.
    operation.state = State::Replied;
    if let Err(unwritable) = cx.write(|db| operation.save_with_reply(db, &reply)) {
        return settle::without_vault(cx, link, operation, &reply, unwritable);
    }
    crash_point("replied");
    match link.connection.read(&operation.intent.change, &reply) {
        Verdict::Done(reported) => settle::done(cx, link, operation, reported.map(|reported| *reported), show_once),
        Verdict::Rejected(error) => Err(refused(cx, link, operation, error)),
        Verdict::Unsure(error) => Err(leave_unknown(cx, link, operation, error)),
    }
}

/// A refused first attempt did nothing. A refused resend says nothing about the first.
fn refused(cx: &Context, link: &Link, operation: &mut Operation, error: Error) -> Error {
    if operation.sends > 1 {
        return leave_unknown(cx, link, operation, error);
    }
    // If this fails, recovery finds the operation and closes it.
    let _ = cx.write(|db| Operation::close(db, &operation.id));
    error
}

fn leave_unknown(cx: &Context, link: &Link, operation: &mut Operation, cause: Error) -> Error {
    (operation.state, operation.problem) = (State::Unknown, Some(cause.clone()));
    // If this fails the operation stays `sent` or `replied`, which recovery treats the same.
    let _ = cx.write(|db| operation.save(db));
    cause
        .after(operation.summary(&link.account.name))
        .with_code(ErrorCode::UnknownOutcome)
        .with_hint("Sync, or repeat the command: Keywright looks for what happened, and never makes a second key.")
}

fn release(cx: &Context, operation: &OperationId, claim: Claim) {
    if cx.read(|db| Operation::get(db, operation)).is_ok_and(|open| open.is_none()) {
        claim.retire();
    }
}

/// Lets the fault tests kill the real process at each step. Release builds have no such hook.
fn crash_point(_step: &str) {
    #[cfg(debug_assertions)]
    if std::env::var("KEYWRIGHT_CRASH_AT").is_ok_and(|wanted| wanted == _step) {
        std::process::abort();
    }
}
