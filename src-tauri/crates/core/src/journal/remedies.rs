//! What the user can do about an operation that recovery could not settle.

use super::{Intent, Operation, State, recovery};
use crate::{
    Error, ErrorCode, OperationId, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{
        Action, Delivered, KeyKind, ListOperations, NewKey, OperationView, Origin, Remedy, ResolveOperation, Resolved,
        RevealReply,
    },
    delivery::{self, Parcel},
    history,
    keys::{Draft, Key, redact},
    placements::{self, revoke},
    provider::{Change, RawReply},
    vault::Db,
};

pub(crate) fn list(cx: &Context, _: ListOperations) -> Result<Vec<OperationView>> {
    let mut shown = Vec::new();
    for operation in cx.read(|db| Operation::select(db, "", []))? {
        // One that is on its way this very moment needs nobody.
        let is_running = operation.problem.is_none()
            && operation.state != State::Orphaned
            && cx.vault().claim(operation.id.as_str()).is_ok_and(|claim| claim.is_none());
        if !is_running {
            shown.push(cx.read(|db| view(db, operation))?);
        }
    }
    Ok(shown)
}

fn view(db: &Db, operation: Operation) -> Result<OperationView> {
    let account_name = Account::name_of(db, &operation.account)?;
    let mut remedies = match operation.state {
        State::Orphaned => vec![Remedy::PasteSecret, Remedy::Replace],
        _ => vec![Remedy::Check],
    };
    if operation.intent.draft.is_some() && operation.replies(db).unwrap_or_default().iter().any(RawReply::is_success) {
        remedies.insert(0, Remedy::RevealReply);
    }
    remedies.push(Remedy::Dismiss);
    Ok(OperationView {
        summary: operation.summary(&account_name),
        key: Key::get(db, &operation.intent.key)?.map(|key| key.id),
        id: operation.id,
        account: operation.account,
        account_name,
        name: operation.intent.name,
        started_at: operation.started_at,
        problem: operation.problem,
        remedies,
    })
}

pub(super) fn busy() -> Error {
    Error::new(ErrorCode::UnknownOutcome, "Keywright is working on this operation right now.", "Wait for it to finish.")
}

fn load(db: &Db, id: &OperationId) -> Result<Operation> {
    Operation::get(db, id)?
        .ok_or_else(|| Error::new(ErrorCode::NotFound, "No such operation is open.", "It may have been settled."))
}

pub(crate) fn resolve(cx: &Context, request: ResolveOperation) -> Result<Resolved> {
    let id = &request.operation;
    let claim = cx.vault().claim(id.as_str())?.ok_or_else(busy)?;
    let open = || cx.read(|db| load(db, id));
    let created = match request.remedy {
        Remedy::Check => {
            let operation = open()?;
            // From a backup, even a prepared operation may have been sent since.
            let state =
                if operation.paused && operation.state == State::Prepared { State::Unknown } else { operation.state };
            let sends = operation.sends + u32::from(operation.paused);
            cx.write(|db| Operation { paused: false, state, sends, ..operation }.save(db))?;
            drop(claim);
            recovery::recover(cx, id)?.into_result().unwrap_or_default()
        }
        Remedy::Replace if open()?.state == State::Orphaned => replace(cx, open()?)?,
        Remedy::Dismiss => {
            cx.write(|db| {
                // A damaged one can be dismissed too, or it would hold its name for good.
                let (name, summary) = match load(db, id) {
                    Err(error) if error.code == ErrorCode::VaultDamaged => {
                        (id.to_string(), "a damaged operation.".to_owned())
                    }
                    Err(error) => return Err(error),
                    Ok(open) => (open.intent.name.clone(), open.summary(&Account::name_of(db, &open.account)?)),
                };
                history::record_other(db, Action::Change, &name, format!("Dismissed: {summary}"))?;
                Operation::close(db, id)
            })?;
            claim.retire();
            None
        }
        _ => return Err(Error::invalid("That remedy does not apply to this operation.", "Choose one that it lists.")),
    };
    let operation = cx.read(|db| Operation::get(db, id)?.map(|open| view(db, open)).transpose())?;
    Ok(Resolved { operation, created })
}

/// The record stays and gets the new secret, so its name and any rotation that waits for it carry on.
fn replace(cx: &Context, orphan: Operation) -> Result<Option<NewKey>> {
    let link = Link::open(cx, &orphan.account)?;
    let key = cx.read(|db| Key::load(db, &orphan.intent.key))?;
    if key.forgotten_at.is_some() {
        return Err(Error::new(ErrorCode::Conflict, format!("“{}” is in the bin.", key.name), "Restore it first."));
    }
    let mut placements = cx.read(|db| placements::live(db, &key, None))?;
    let draft = orphan.intent.draft.map(|draft| Draft { name: key.name.clone(), ..draft });
    let mut intent = Intent { draft, name: key.name.clone(), ..orphan.intent };
    match (&mut intent.change, placements.pop()) {
        (Change::Reissue { key: target, .. }, Some(placement)) => {
            intent.placement = Some(placement.id);
            *target = placement.remote.unwrap_or_default();
        }
        (_, placement) => revoke::kill(cx, &key, placement.into_iter().collect(), false)?,
    }
    cx.write(|db| {
        Key { redacted: redact(""), ..Key::load(db, &key.id)? }.save(db)?;
        Operation::close(db, &orphan.id)
    })?;
    super::perform(cx, &link, intent, false)
}

pub(crate) fn reveal_reply(cx: &Context, request: RevealReply) -> Result<Delivered> {
    let (operation, replies) = cx.read(|db| {
        let operation = load(db, &request.operation)?;
        operation.replies(db).map(|replies| (operation, replies))
    })?;
    let bodies: Vec<_> = replies.iter().filter(|reply| reply.is_success()).map(|reply| reply.body.as_str()).collect();
    let Some(draft) = operation.intent.draft.filter(|_| !bodies.is_empty()) else {
        return Err(Error::new(
            ErrorCode::NotFound,
            "No reply to this operation arrived.",
            "Check it again, or replace the key.",
        ));
    };
    let key = draft.record(KeyKind::Token, Origin::Created, cx.now());
    delivery::deliver_from(
        cx,
        &key,
        "The provider's raw reply",
        Parcel::secret(bodies.join("\n"), "reply.txt"),
        &request.to,
    )
}
