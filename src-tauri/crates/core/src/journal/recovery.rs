//! Finds out what became of an operation that a crash or a lost reply left open.
//! It never makes a second key, and never kills one.

use chrono::Duration;

use super::{
    Operation, State, leave_unknown, refused, release, remedies, send, settle,
    trace::{Trace, look},
};
use crate::{
    AccountId, Error, ErrorCode, KeyId, OperationId, Result,
    accounts::Link,
    app::Context,
    commands::{Action, ListOperations, NewKey, OperationView, Recover},
    history,
    keys::{Key, names},
    provider::{Change, RawReply, Verdict},
};

/// Listings can lag, so an absent key counts as never made only after this long, and after two looks.
const LISTING_LAG: Duration = Duration::hours(1);

pub(crate) enum Recovered {
    /// Closed, with the token if that made one.
    Settled(Option<Box<NewKey>>),
    Open(Error),
}

impl Recovered {
    pub fn into_result(self) -> Result<Option<NewKey>> {
        match self {
            Self::Settled(created) => Ok(created.map(|created| *created)),
            Self::Open(reason) => Err(reason),
        }
    }
}

pub(crate) fn recover_all(cx: &Context, _: Recover) -> Result<Vec<OperationView>> {
    let accounts: Vec<AccountId> = cx.read(|db| db.column("SELECT DISTINCT account FROM operations", []))?;
    cx.on_each(&accounts, recover_account).into_iter().collect::<Result<Vec<_>>>()?;
    remedies::list(cx, ListOperations {})
}

/// Returns the operations that it got to the bottom of, each with whether its secret turned out to be lost.
pub(crate) fn recover_account(cx: &Context, account: &AccountId) -> Result<Vec<(Operation, bool)>> {
    let mut found_out = Vec::new();
    for operation in cx.read(|db| Operation::select(db, "WHERE account = ?", [account]))? {
        recover(cx, &operation.id)?;
        match cx.read(|db| Operation::get(db, &operation.id))?.map(|open| open.state) {
            None => found_out.push((operation, false)),
            Some(State::Orphaned) if operation.state != State::Orphaned => found_out.push((operation, true)),
            Some(_) => {}
        }
    }
    Ok(found_out)
}

/// Finds a key, having first recovered the create that holds its name, if one was interrupted.
pub(crate) fn find_key(cx: &Context, reference: &str) -> Result<Key> {
    let find = || cx.read(|db| Key::find(db, reference));
    match find() {
        Err(error) if error.code == ErrorCode::UnknownOutcome => {
            for open in cx.read(|db| Operation::select(db, "WHERE reserved_name = ?", [names::normalise(reference)]))? {
                recover(cx, &open.id)?;
            }
            find()
        }
        found => found,
    }
}

/// For a key that is about to be revoked: finds out where its creates and uploads landed, and sends none of them again.
/// Returns why one of them is still open, if any is.
pub(crate) fn call_off(cx: &Context, key: &KeyId, account: Option<&AccountId>) -> Result<Option<Error>> {
    let mut unsettled = None;
    for open in
        cx.read(|db| Operation::select(db, "WHERE key = ?1 AND (?2 IS NULL OR account = ?2)", (key, account)))?
    {
        if open.intent.change.target().is_some() || matches!(open.state, State::Orphaned | State::Completing) {
            continue;
        }
        cx.write(|db| {
            Operation::get(db, &open.id)?.map_or(Ok(()), |open| Operation { called_off: true, ..open }.save(db))
        })?;
        unsettled = unsettled.or(recover(cx, &open.id)?.into_result().err());
    }
    Ok(unsettled)
}

/// Nobody may be watching, so a recovered secret is kept.
pub(crate) fn recover(cx: &Context, id: &OperationId) -> Result<Recovered> {
    recover_for(cx, id, false)
}

/// For a user who is there to be shown the secret.
pub(super) fn recover_for(cx: &Context, id: &OperationId, show_once: bool) -> Result<Recovered> {
    let Some(claim) = cx.vault().claim(id.as_str())? else { return Ok(Recovered::Open(remedies::busy())) };
    // Read only now: whoever held the claim before may have moved it on.
    let outcome = match cx.read(|db| Operation::get(db, id))? {
        Some(mut operation) => {
            Link::open(cx, &operation.account).and_then(|link| advance(cx, &link, &mut operation, show_once))
        }
        None => Ok(None),
    };
    release(cx, id, claim);
    Ok(match outcome {
        Err(reason) if cx.read(|db| Operation::get(db, id))?.is_some() => Recovered::Open(reason),
        outcome => Recovered::Settled(outcome.unwrap_or_default().map(Box::new)),
    })
}

fn advance(cx: &Context, link: &Link, operation: &mut Operation, show_once: bool) -> Result<Option<NewKey>> {
    match operation.state {
        _ if operation.paused => {
            let hint = "Check it from the Overview, or with `keywright operations`, to resume it.";
            Err(Error::new(ErrorCode::UnknownOutcome, operation.summary(&link.account.name), hint))
        }
        State::Prepared => cx.write(|db| Operation::close(db, &operation.id)).map(|()| None),
        State::Orphaned => Err(settle::orphan_error(link, operation)),
        State::Completing => settle::complete(cx, link, operation).map(|()| None),
        State::Sent | State::Replied | State::Unknown => find_out(cx, link, operation, show_once),
    }
}

fn find_out(cx: &Context, link: &Link, operation: &mut Operation, show_once: bool) -> Result<Option<NewKey>> {
    let replies = cx.read(|db| operation.replies(db)).unwrap_or_default();
    for reply in &replies {
        match link.connection.read(&operation.intent.change, reply) {
            Verdict::Done(reported) => {
                return settle::done(cx, link, operation, reported.map(|reported| *reported), show_once);
            }
            Verdict::Rejected(error) if operation.sends == 1 => return Err(refused(cx, link, operation, error)),
            Verdict::Rejected(_) | Verdict::Unsure(_) => {}
        }
    }
    if operation.sent_as.as_ref().is_some_and(|then| then.place != link.account.identity().place) {
        let hint = "Change the account back and check again, or look in the provider's console and dismiss this.";
        let cause = Error::new(ErrorCode::Conflict, "The account points elsewhere now.", hint);
        return Err(leave_unknown(cx, link, operation, cause).with_hint(hint));
    }
    if may_send_again(cx, link, operation)? {
        match send(cx, link, operation, show_once) {
            Err(_) if operation.state == State::Unknown => {}
            outcome => return outcome,
        }
    }
    match look(cx, link, operation) {
        Ok(Trace::Found(reported)) => settle::done(cx, link, operation, reported.map(|reported| *reported), show_once),
        Ok(Trace::Doubtful) => {
            let hint = "Look through the account's unknown keys, adopt it if it is there, then dismiss this.";
            let message = "A key there could be it, but Keywright can't tell for certain.";
            let cause = Error::new(ErrorCode::Ambiguous, message, hint);
            Err(leave_unknown(cx, link, operation, cause).with_hint(hint))
        }
        Ok(Trace::None) => no_trace(cx, link, operation, replies.iter().any(RawReply::is_success)),
        Err(cause) => Err(leave_unknown(cx, link, operation, cause)),
    }
}

/// Only what can't make a second key: a request whose idempotency token still holds, or a public key, which a provider
/// takes once.
fn may_send_again(cx: &Context, link: &Link, operation: &Operation) -> Result<bool> {
    let is_forgotten = cx.read(|db| Key::get(db, &operation.intent.key))?.is_some_and(|key| key.forgotten_at.is_some());
    // A provider knows an idempotency token again only from the credential that first sent it.
    let has_other_sender = operation.sent_as.as_ref().is_some_and(|then| *then != link.account.identity());
    if operation.called_off || is_forgotten || has_other_sender {
        return Ok(false);
    }
    let token_lifetime = link.description().capabilities.idempotent_for_hours;
    let hours = match operation.intent.change {
        Change::Create { .. } | Change::Reissue { .. } => token_lifetime,
        Change::Upload { .. } => token_lifetime.or(Some(24)),
        _ => None,
    };
    // An hour short, since the provider's clock is not ours.
    Ok(hours.is_some_and(|hours| cx.now() < operation.started_at + Duration::hours(i64::from(hours) - 1)))
}

fn no_trace(cx: &Context, link: &Link, operation: &mut Operation, was_acknowledged: bool) -> Result<Option<NewKey>> {
    operation.empty_listings += 1;
    // A revocation that did not happen stays in sight: the user believes that key dead.
    let may_lapse = !was_acknowledged && operation.intent.change.target().is_none();
    if may_lapse && operation.empty_listings > 1 && cx.now() > operation.started_at + LISTING_LAG {
        return cx.write(|db| {
            let detail = format!("Never appeared at {} after a lost reply", link.account.name);
            history::record_other(db, Action::Create, &operation.intent.name, detail)?;
            Operation::close(db, &operation.id).map(|()| None)
        });
    }
    let hint = match operation.intent.draft {
        Some(_) => {
            "Check again later. If the provider's console does not show it either, dismiss the operation and start again."
        }
        None => "Repeat the command, which is safe.",
    };
    let cause = Error::new(
        ErrorCode::UnknownOutcome,
        "The provider shows no sign of it so far, but its listings can lag.",
        hint,
    );
    Err(leave_unknown(cx, link, operation, cause).with_hint(hint))
}
