//! Placing a public key at accounts, or queueing it for those that can't be reached.

use std::time::{Duration, Instant};

use super::Placement;
use crate::{
    AccountId, Error, ErrorCode, Result,
    accounts::{Account, Link, forms},
    app::Context,
    commands::{Action, FollowKey, KeyView, Labels, Status, UploadKey, UploadResult, Uploaded},
    form::Values,
    history,
    journal::{self, Intent, Operation},
    keys::{Key, view},
    provider::{Change, FormKind, NAME},
};

const FOLLOW_FOR: Duration = Duration::from_secs(120);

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
    let form = link.connection.form(FormKind::New);
    let is_its_own = |id: &str| id != NAME && (!shared_form || form.iter().any(|field| field.id == id));
    let values = typed.iter().filter(|(id, _)| is_its_own(id)).collect();
    require_accepted(cx, &link, key)?;
    let values = forms::fill(cx, Some(&link), form, values, &mut Labels::default())?;
    let values = values.with(NAME, typed.text(NAME).unwrap_or(&key.name));
    match send(cx, &link, key, values.clone()) {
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
    journal::perform(cx, link, Intent::about(key, None, Change::Upload { public_pem, values }), false).map(drop)
}

pub(crate) fn follow(cx: &Context, request: FollowKey) -> Result<KeyView> {
    let key = cx.read(|db| Key::find(db, &request.key))?;
    let (deadline, mut pause) = (Instant::now() + FOLLOW_FOR, Duration::from_millis(250));
    while refresh_pending(cx, &key)? && Instant::now() < deadline {
        cx.task.wait("Waiting for the key to become active", pause)?;
        pause = (pause * 2).min(Duration::from_secs(5));
    }
    cx.read(|db| view::by_id(db, &key.id))
}

/// Asks after each placement that is being set up. Returns whether any still is.
pub(crate) fn refresh_pending(cx: &Context, key: &Key) -> Result<bool> {
    let pending = || cx.read(|db| Placement::select(db, "WHERE key = ? AND state = ?", (&key.id, Status::Pending)));
    for placement in pending()? {
        super::update::refresh(cx, &Link::open(cx, &placement.account)?, &placement)?;
    }
    Ok(!pending()?.is_empty())
}
