//! Finds out what became of an operation that a crash or a lost reply left open.
//! It never makes a second key, and never kills one.

use chrono::Duration;

use super::{Operation, State, leave_unknown, refused, release, remedies, send, settle};
use crate::{
    AccountId, Error, ErrorCode, KeyId, OperationId, Result,
    accounts::Link,
    app::Context,
    commands::{Action, ListOperations, NewKey, OperationView, Recover},
    history,
    keys::{Key, names},
    placements::Placement,
    provider::{Change, RawReply, RemoteKey, RemoteState, Reported, Verdict},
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

pub(crate) fn recover(cx: &Context, id: &OperationId) -> Result<Recovered> {
    let Some(claim) = cx.vault().claim(id.as_str())? else { return Ok(Recovered::Open(remedies::busy())) };
    // Read only now: whoever held the claim before may have moved it on.
    let outcome = match cx.read(|db| Operation::get(db, id))? {
        Some(mut operation) => Link::open(cx, &operation.account).and_then(|link| advance(cx, &link, &mut operation)),
        None => Ok(None),
    };
    release(cx, id, claim);
    Ok(match outcome {
        Err(reason) if cx.read(|db| Operation::get(db, id))?.is_some() => Recovered::Open(reason),
        outcome => Recovered::Settled(outcome.unwrap_or_default().map(Box::new)),
    })
}

fn advance(cx: &Context, link: &Link, operation: &mut Operation) -> Result<Option<NewKey>> {
    match operation.state {
        _ if operation.paused => {
            let hint = "Check it from the Overview, or with `keywright operations`, to resume it.";
            Err(Error::new(ErrorCode::UnknownOutcome, operation.summary(&link.account.name), hint))
        }
        State::Prepared => cx.write(|db| Operation::close(db, &operation.id)).map(|()| None),
        State::Orphaned => Err(settle::orphan_error(link, operation)),
        State::Completing => settle::complete(cx, link, operation).map(|()| None),
        State::Sent | State::Replied | State::Unknown => find_out(cx, link, operation),
    }
}

/// Nobody may be watching, so a recovered secret is always kept.
fn find_out(cx: &Context, link: &Link, operation: &mut Operation) -> Result<Option<NewKey>> {
    let replies = cx.read(|db| operation.replies(db)).unwrap_or_default();
    for reply in &replies {
        match link.connection.read(&operation.intent.change, reply) {
            Verdict::Done(reported) => {
                return settle::done(cx, link, operation, reported.map(|reported| *reported), false);
            }
            Verdict::Rejected(error) if operation.sends == 1 => return Err(refused(cx, link, operation, error)),
            Verdict::Rejected(_) | Verdict::Unsure(_) => {}
        }
    }
    if may_send_again(cx, link, operation)? {
        match send(cx, link, operation, false) {
            Err(_) if operation.state == State::Unknown => {}
            outcome => return outcome,
        }
    }
    match look(cx, link, operation) {
        Ok(Trace::Found(reported)) => settle::done(cx, link, operation, reported.map(|reported| *reported), false),
        Ok(Trace::Several) => {
            let hint = "Adopt the right one from the account's unknown keys, then dismiss this.";
            let cause = Error::new(ErrorCode::Ambiguous, "Several new keys there could be it.", hint);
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
    if operation.called_off || is_forgotten {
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

enum Trace {
    Found(Option<Box<Reported>>),
    Several,
    None,
}

fn look(cx: &Context, link: &Link, operation: &Operation) -> Result<Trace> {
    let intent = &operation.intent;
    if let (None, Some(target)) = (&intent.draft, intent.change.target()) {
        let now = link.connection.fetch(&target.id, cx.task)?;
        let is_in_effect = match (&intent.change, now.as_ref().map(|reported| &reported.key)) {
            (Change::Revoke { .. }, key) => key.is_none_or(|key| key.state == RemoteState::Revoked),
            (Change::SetEnabled { enabled, .. }, Some(key)) => (key.state == RemoteState::Disabled) != *enabled,
            (Change::Update { values, .. }, Some(key)) => {
                values.iter().all(|(id, value)| key.settings.get(id).is_none_or(|now| now == value))
            }
            _ => false,
        };
        return Ok(if is_in_effect { Trace::Found(now.map(Box::new)) } else { Trace::None });
    }
    let mut candidates = Vec::new();
    for listed in link.connection.list_beside(&intent.change, cx.task)? {
        if intent.is_upload_of(&listed.key)
            || (intent.draft.is_some() && could_be_the_token(cx, link, operation, &listed.key)?)
        {
            candidates.push(listed);
        }
    }
    Ok(match (candidates.pop(), candidates.is_empty()) {
        (Some(only), true) => Trace::Found(Some(Box::new(only))),
        (Some(_), false) => Trace::Several,
        (None, _) => Trace::None,
    })
}

fn could_be_the_token(cx: &Context, link: &Link, operation: &Operation, key: &RemoteKey) -> Result<bool> {
    let change = &operation.intent.change;
    if key.state == RemoteState::Revoked || link.connection.signs_in_with(key) {
        return Ok(false);
    }
    let looks_like_it = link.connection.could_be_result(change, key);
    if change.target().is_some_and(|target| target.id == key.id) {
        // Only a provider with no overlap gives the same id a new secret.
        let keeps_id = link.description().capabilities.reissue.as_ref().is_some_and(|reissue| !reissue.overlap);
        return Ok(keeps_id && (looks_like_it || old_secret_is_refused(cx, link, operation, key)?));
    }
    let is_new = match &operation.listed_before {
        Some(before) => !before.contains(&key.id),
        None => key.created_at.is_some_and(|date| date > operation.started_at - Duration::minutes(5)),
    };
    // One that was made long after we sent is somebody else's, and Replace would kill it.
    let is_timely =
        key.created_at.zip(operation.last_sent_at).is_none_or(|(made, sent)| made < sent + Duration::minutes(15));
    let placed = cx.read(|db| Placement::with_remote_id(db, &link.account.id, &key.id))?;
    Ok(looks_like_it && is_new && is_timely && placed.is_none_or(|placement| placement.key.is_none()))
}

/// Tells of a reissue that the listing doesn't show, as when its dates are too coarse.
fn old_secret_is_refused(cx: &Context, link: &Link, operation: &Operation, key: &RemoteKey) -> Result<bool> {
    let Some(placement) = &operation.intent.placement else { return Ok(false) };
    let Some(old) = cx.read(|db| Placement::load(db, placement))?.key else { return Ok(false) };
    let Ok(credential) = cx.read(|db| Key::load(db, &old)?.credential(db)) else { return Ok(false) };
    Ok(link.connection.verify(key, &credential, cx.task).is_err_and(|error| error.code == ErrorCode::WrongCredential))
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
