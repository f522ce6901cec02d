//! The three ways to a token: typed in, issued here, or created at a provider.

use super::{Draft, held, names, twins, view};
use crate::{
    Error, ErrorCode, MAX_SECRET_BYTES, Result, Secrets,
    accounts::{Link, forms},
    app::Context,
    commands::{Action, AddToken, CreateToken, KeyView, NewKey, Origin, SecretField},
    history, issuer,
    journal::{self, Intent},
    placements::{activation, revoke},
    provider::{Change, FormKind, NAME},
};

pub(crate) fn add(cx: &Context, request: AddToken) -> Result<KeyView> {
    let (draft, secrets) = (Draft::new(&request.name, request.labels)?, checked_secrets(request.fields)?);
    cx.write(|db| {
        let key = draft.save_token(db, Origin::Stored, &secrets, None)?;
        history::record(db, Action::Create, &key, "Stored")?;
        for original in twins::with_same_secret(db, &key)? {
            if twins::is_ours_to_kill(db, &original)? {
                twins::share_state(db, &original)?;
            }
        }
        view::by_id(db, &key.id)
    })
}

pub(crate) fn checked_secrets(fields: Vec<SecretField>) -> Result<Secrets> {
    let refuse = |message: &str| Error::at_field("fields", message);
    if fields.len() > 64 {
        return Err(refuse("A token has at most 64 fields."));
    }
    let mut checked: Vec<(String, _)> = Vec::new();
    for SecretField { name, value } in fields {
        let name = names::check(&name).map_err(|_| refuse("Each field needs a one-line name without #."))?;
        if checked.iter().any(|(earlier, _)| *earlier == name) {
            return Err(refuse(&format!("Two fields are called “{name}”.")));
        } else if value.expose().trim().is_empty() {
            return Err(refuse(&format!("The field “{name}” is empty.")));
        } else if value.expose().len() > MAX_SECRET_BYTES {
            return Err(refuse(&format!("The field “{name}” is larger than the limit of 1 MiB."))
                .with_code(ErrorCode::TooLarge));
        }
        checked.push((name, value));
    }
    Secrets::from_fields(checked).ok_or_else(|| refuse("Enter the secret."))
}

pub(crate) fn create(cx: &Context, request: CreateToken) -> Result<NewKey> {
    let CreateToken { name, account, mut values, mut labels, show_once, allow_lockout } = request;
    let name = names::check(&name)?;
    let Some(account) = account else {
        let values = forms::fill(cx, None, cx.read(issuer::form)?, values, &mut labels)?;
        let draft = Draft::new(&name, labels)?;
        let (key, secrets) = cx.write(|db| {
            let (key, secrets) = issuer::issue(db, &draft, &values, !show_once)?;
            issuer::verifier::note_change(db, format!("“{}” was issued", key.name))?;
            Ok((view::of(db, key)?, secrets))
        })?;
        return held::present(cx, key, &draft, &secrets, None);
    };
    let link = Link::find(cx, &account)?;
    if !link.description().capabilities.create {
        let message = format!("{} takes public keys, and issues no tokens.", link.description().name);
        return Err(Error::new(ErrorCode::Unsupported, message, "Generate a key pair, and upload it."));
    }
    let remote_name = values.remove(NAME).unwrap_or_else(|| name.as_str().into());
    let values = forms::fill(cx, Some(&link), link.connection.form(FormKind::New), values, &mut labels)?;
    let draft = Draft::new(&name, labels)?;
    if let Some(created) = journal::retry::earlier_result(cx, &link, &draft, &values, show_once)? {
        return Ok(with_true_status(cx, &link, created));
    }
    cx.read(|db| names::require_free(db, &name, &draft.id))?;
    let intent = Intent::making(draft, Change::Create { values: values.with(NAME, remote_name) });
    if !allow_lockout {
        revoke::guard_change(&link, &intent.change)?;
    }
    let created =
        journal::perform(cx, &link, intent, show_once)?.ok_or_else(|| Error::internal("a create gave no key"))?;
    Ok(with_true_status(cx, &link, created))
}

/// Nothing that fails here may stand between the user and the secret.
fn with_true_status(cx: &Context, link: &Link, mut created: NewKey) -> NewKey {
    let id = created.key.id.clone();
    let tried = activation::try_new_key(cx, link, &id).and_then(|()| cx.read(|db| view::by_id(db, &id)));
    if let Ok(now) = tried {
        (created.key.status, created.key.placements) = (now.status, now.placements);
    }
    created
}
