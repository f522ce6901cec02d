//! Looks at a provider for what an operation with a lost reply did there.

use chrono::Duration;
use keywright_model::{
    ErrorCode, Operation, Result,
    provider::{Change, RemoteKey, RemoteState, Reported},
};

use crate::{
    listing::pull,
    online::{Link, Online},
};

/// How far before the first sending, and after the last, a key's date may lie for it to be ours.
const EARLIEST: Duration = Duration::minutes(5);
const LATEST: Duration = Duration::minutes(15);

pub(super) enum Trace {
    Found(Option<Box<Reported>>),
    /// Some key there could be it, and only the user can say.
    Doubtful,
    None,
}

enum Likeness {
    Ours,
    /// It fits in all but its date. That may be a clock's fault, so the create can't be closed as never made.
    Untimely,
    Other,
}

pub(super) fn look(online: &Online, link: &Link, operation: &Operation) -> Result<Trace> {
    let intent = &operation.intent;
    if let Some(id) = &intent.placement {
        pull::require_in_reach(online, link, &online.read(|db| db.placement(id))?)?;
    }
    if let (None, Some(target)) = (&intent.draft, intent.change.target()) {
        let now = link.connection.fetch(&target.id, online.task)?;
        if now.is_none() && link.description().capabilities.keeps_revoked_keys {
            return Ok(Trace::None);
        }
        let is_in_effect = is_in_effect(&intent.change, now.as_ref().map(|reported| &reported.key));
        return Ok(if is_in_effect {
            Trace::Found(now.map(Box::new))
        } else {
            Trace::None
        });
    }
    let mut candidates = Vec::new();
    let mut has_untimely = false;
    for listed in link.connection.list_beside(&intent.change, online.task)? {
        match likeness(online, link, operation, &listed.key)? {
            Likeness::Ours => candidates.push(listed),
            Likeness::Untimely => has_untimely = true,
            Likeness::Other => {}
        }
    }
    Ok(match (candidates.pop(), candidates.is_empty()) {
        (Some(only), true) => Trace::Found(Some(Box::new(only))),
        (None, _) if !has_untimely => Trace::None,
        _ => Trace::Doubtful,
    })
}

fn is_in_effect(change: &Change, now: Option<&RemoteKey>) -> bool {
    match (change, now) {
        (Change::Revoke { .. }, key) => key.is_none_or(|key| key.state == RemoteState::Revoked),
        (Change::SetEnabled { enabled, .. }, Some(key)) => (key.state == RemoteState::Disabled) != *enabled,
        (Change::Update { values, .. }, Some(key)) => values
            .iter()
            .all(|(id, value)| key.settings.get(id).is_none_or(|now| now == value)),
        _ => false,
    }
}

fn likeness(online: &Online, link: &Link, operation: &Operation, key: &RemoteKey) -> Result<Likeness> {
    let ours_if = |is_ours| Ok(if is_ours { Likeness::Ours } else { Likeness::Other });
    let intent = &operation.intent;
    if intent.draft.is_none() {
        return ours_if(intent.is_upload_of(key));
    }
    if key.state == RemoteState::Revoked || link.connection.signs_in_with(key) {
        return Ok(Likeness::Other);
    }
    let looks_like_it = link.connection.could_be_result(&intent.change, key);
    if intent.change.target().is_some_and(|target| target.id == key.id) {
        // Only a provider with no overlap gives the same id a new secret.
        let keeps_id = link
            .description()
            .capabilities
            .reissue
            .as_ref()
            .is_some_and(|reissue| !reissue.overlap);
        return ours_if(keeps_id && (looks_like_it || old_secret_is_refused(online, link, operation, key)?));
    }
    let was_there = operation
        .listed_before
        .as_ref()
        .is_some_and(|before| before.contains(&key.id));
    let placed = online.read(|db| db.placement_with_remote_id(&link.account.id, &key.id))?;
    if !looks_like_it || was_there || placed.is_some_and(|placement| placement.key.is_some()) {
        return Ok(Likeness::Other);
    }
    Ok(if is_timely(operation, key) {
        Likeness::Ours
    } else {
        Likeness::Untimely
    })
}

/// A key that was made long before or after we sent is somebody else's, and Replace would kill it.
fn is_timely(operation: &Operation, key: &RemoteKey) -> bool {
    let is_known_to_be_new = operation.listed_before.is_some();
    let Some(made_there) = key.created_at else {
        return is_known_to_be_new;
    };
    let made = made_there - Duration::seconds(operation.clock_lead.unwrap_or(0));
    let is_late_enough = is_known_to_be_new || made > operation.started_at - EARLIEST;
    is_late_enough && operation.last_sent_at.is_none_or(|sent| made < sent + LATEST)
}

/// Tells of a reissue that the listing doesn't show, as when its dates are too coarse.
fn old_secret_is_refused(online: &Online, link: &Link, operation: &Operation, key: &RemoteKey) -> Result<bool> {
    let Some(placement) = &operation.intent.placement else {
        return Ok(false);
    };
    let Some(old) = online.read(|db| db.placement(placement))?.key else {
        return Ok(false);
    };
    let Ok(credential) = online.read(|db| db.credential(&db.key(&old)?)) else {
        return Ok(false);
    };
    Ok(link
        .connection
        .verify(key, &credential, online.task)
        .is_err_and(|error| error.code == ErrorCode::WrongCredential))
}
