//! Placing a public key at accounts, or queueing it for those that can't be reached.

use super::{Placement, activation};
use crate::{
    AccountId, Error, ErrorCode, Result,
    accounts::{Account, Link, forms},
    app::Context,
    commands::{Action, KeyView, Labels, UploadKey, UploadResult, Uploaded, WithdrawUpload},
    form::Values,
    history,
    journal::{self, Intent, Operation},
    keys::{Key, view},
    provider::{Change, FormKind, NAME},
    vault::Db,
};

pub(crate) fn upload(cx: &Context, request: UploadKey) -> Result<Uploaded> {
    let (key, mut accounts) = cx.read(|db| {
        let key = Key::find(db, &request.key)?;
        key.public(db)?;
        Ok((key, request.accounts.iter().map(|account| Account::resolve(db, account)).collect::<Result<Vec<_>>>()?))
    })?;
    let mut seen = std::collections::HashSet::new();
    accounts.retain(|account| seen.insert(account.clone()));
    if accounts.is_empty() {
        return Err(Error::at_field("accounts", "Choose an account."));
    }
    let outcomes = cx.on_each(&accounts, |cx, account| {
        let outcome = upload_or_queue(cx, account, &key, &request.values, accounts.len() > 1);
        cx.task.finish(if outcome.is_ok() { "Done" } else { "Failed" });
        outcome
    });
    cx.read(|db| {
        let key = view::by_id(db, &key.id)?;
        let result = |(account, outcome): (AccountId, Result<()>)| {
            let placed =
                key.placements.iter().rfind(|placement| placement.account == account && !placement.status.has_ended());
            let status = placed.filter(|_| outcome.is_ok()).map(|placement| placement.status);
            Ok(UploadResult { account_name: Account::name_of(db, &account)?, account, status, error: outcome.err() })
        };
        Ok(Uploaded { results: accounts.iter().cloned().zip(outcomes).map(result).collect::<Result<_>>()?, key })
    })
}

fn upload_or_queue(cx: &Context, account: &AccountId, key: &Key, typed: &Values, shared_form: bool) -> Result<()> {
    let link = Link::open(cx, account)?;
    let waiting =
        cx.read(|db| Placement::select(db, "WHERE key = ? AND account = ? AND state = 'queued'", (&key.id, account)))?;
    if typed.is_empty() && !waiting.is_empty() {
        // The form's defaults could name another place at the account than the one that was queued.
        let mut queued = waiting.into_iter().filter_map(|placement| placement.queued);
        return queued.try_for_each(|values| send_or_queue(cx, &link, key, values));
    }
    let form = link.connection.form(FormKind::New);
    let is_its_own = |id: &str| id != NAME && (!shared_form || form.iter().any(|field| field.id == id));
    let values = typed.iter().filter(|(id, _)| is_its_own(id)).collect();
    require_accepted(cx, &link, key)?;
    let values = forms::fill(cx, Some(&link), form, values, &mut Labels::default())?;
    send_or_queue(cx, &link, key, values.with(NAME, typed.text(NAME).unwrap_or(&key.name)))
}

fn send_or_queue(cx: &Context, link: &Link, key: &Key, values: Values) -> Result<()> {
    let account = &link.account.id;
    match send(cx, link, key, values.clone()) {
        // Either code means that no upload left this machine: a lost reply has a code of its own.
        Err(error) if matches!(error.code, ErrorCode::Offline | ErrorCode::Timeout) => cx.write(|db| {
            let here = Placement::queued(db, &key.id, account, &values)?.pop();
            let placement = here.map_or_else(|| Placement::new(account, Some(&key.id)), Ok)?;
            Placement { queued: Some(values), paused: false, ..placement }.save(db)?;
            history::record(db, Action::Upload, key, format!("Upload to {} queued", link.account.name))
        }),
        sent => sent,
    }
}

fn require_accepted(cx: &Context, link: &Link, key: &Key) -> Result<()> {
    let (provider, public) = (link.description(), cx.read(|db| key.public(db))?);
    let accepted = &provider.capabilities.upload;
    if accepted.is_empty() {
        let message = format!("{} issues its own tokens, and takes no public keys.", provider.name);
        return Err(Error::new(ErrorCode::Unsupported, message, "Create a key there instead."));
    }
    if !accepted.iter().any(|algorithm| public.describe().to_lowercase().starts_with(algorithm)) {
        let message = format!("{} does not take {} keys.", provider.name, public.describe());
        return Err(Error::new(
            ErrorCode::Unsupported,
            message,
            format!("Generate a pair of the type {}.", accepted.join(" or ")),
        ));
    }
    Ok(())
}

/// Uploads with values that have passed the form. Repeating it settles an earlier attempt first.
pub(crate) fn send(cx: &Context, link: &Link, key: &Key, values: Values) -> Result<()> {
    for earlier in cx.read(|db| Operation::about_at(db, &key.id, &link.account.id))? {
        if matches!(earlier.intent.change, Change::Upload { .. }) {
            journal::recovery::recover(cx, &earlier.id)?.into_result()?;
        }
    }
    let public_pem = cx.read(|db| key.public(db))?.to_pem();
    journal::perform(cx, link, Intent::about(key, None, Change::Upload { public_pem, values }), false)?;
    activation::try_new_key(cx, link, &key.id)
}

pub(crate) fn withdraw(cx: &Context, request: WithdrawUpload) -> Result<KeyView> {
    cx.write(|db| {
        let queued = Placement::get(db, &request.placement)?.filter(|placement| placement.remote.is_none());
        let Some((placement, key)) = queued.and_then(|placement| placement.key.clone().map(|key| (placement, key)))
        else {
            let hint = "If it went out meanwhile, revoke the key there.";
            return Err(Error::new(ErrorCode::NotFound, "No such upload is queued.", hint));
        };
        unqueue(db, &Key::load(db, &key)?, &placement)?;
        view::by_id(db, &key)
    })
}

pub(super) fn unqueue(db: &Db, key: &Key, queued: &Placement) -> Result<()> {
    Placement::delete(db, &queued.id)?;
    let account = Account::name_of(db, &queued.account)?;
    history::record(db, Action::Revoke, key, format!("Queued upload to {account} withdrawn"))
}
