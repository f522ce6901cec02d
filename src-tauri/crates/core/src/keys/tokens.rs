//! The three ways to a token: typed in, issued here, or created at a provider.

use keywright_formats::read_private_key;

use super::{Draft, Key, held, names, view};
use crate::{
    Error, ErrorCode, MAX_SECRET_BYTES, OperationId, Result, Secrets,
    accounts::{self, Link, forms},
    app::Context,
    commands::{Action, AddToken, AttachSecret, CreateToken, KeyKind, KeyView, NewKey, Origin, SecretField, Status},
    history, issuer,
    journal::{self, Intent, Operation},
    placements,
    provider::{Change, Credential, CredentialShape, FormKind, NAME},
    vault::Db,
};

pub(crate) fn add(cx: &Context, request: AddToken) -> Result<KeyView> {
    let (draft, secrets) = (Draft::new(&request.name, request.labels)?, checked_secrets(request.fields)?);
    cx.write(|db| {
        let key = draft.save_token(db, Origin::Stored, &secrets, None)?;
        history::record(db, Action::Create, &key, "Stored")?;
        view::of(db, key)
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
    let CreateToken { name, account, mut values, mut labels, show_once } = request;
    let name = names::check(&name)?;
    let Some(account) = account else {
        let values = forms::fill(cx, None, cx.read(issuer::form)?, values, &mut labels)?;
        let draft = Draft::new(&name, labels)?;
        let (key, secrets) = cx.write(|db| {
            issuer::issue(db, &draft, &values, !show_once).and_then(|(key, secrets)| Ok((view::of(db, key)?, secrets)))
        })?;
        return held::present(cx, key, &draft, &secrets, None);
    };
    let link = Link::find(cx, &account)?;
    if !link.description().capabilities.create {
        let message = format!("{} takes public keys, and issues no tokens.", link.description().name);
        return Err(Error::new(ErrorCode::Unsupported, message, "Generate a key pair, and upload it."));
    }
    // Asking again after a lost reply must never make a second key.
    if let Some(earlier) = cx.read(|db| Operation::reserving(db, &name, &link.account.id))?
        && let Some(created) = journal::recovery::recover(cx, &earlier.id)?.into_result()?
    {
        return Ok(created);
    }
    let remote_name = values.remove(NAME).unwrap_or_else(|| name.as_str().into());
    let values = forms::fill(cx, Some(&link), link.connection.form(FormKind::New), values, &mut labels)?;
    let draft = Draft::new(&name, labels)?;
    cx.read(|db| names::require_free(db, &name, &draft.id))?;
    let intent = Intent::making(draft, Change::Create { values: values.with(NAME, remote_name) });
    journal::perform(cx, &link, intent, show_once)?.ok_or_else(|| Error::internal("a create gave no key"))
}

pub(crate) fn attach(cx: &Context, request: AttachSecret) -> Result<KeyView> {
    let secrets = checked_secrets(request.fields)?;
    let (key, secrets) = cx.read(|db| {
        let key = Key::find(db, &request.key)?;
        named_as_at_provider(cx, db, &key, secrets).map(|secrets| (key, secrets))
    })?;
    require_not_refused(cx, &key, &secrets)?;
    if let Some(waiting) = cx.write(|db| attach_to(db, &mut Key::load(db, &key.id)?, &secrets))? {
        journal::recovery::recover(cx, &waiting)?;
    }
    cx.read(|db| view::by_id(db, &key.id))
}

/// An attached secret can't be overwritten, so a wrong one is kept out wherever the provider can tell.
fn require_not_refused(cx: &Context, key: &Key, secrets: &Secrets) -> Result<()> {
    if key.kind == KeyKind::KeyPair || key.has_secret() || key.life.status(cx.now()) != Status::Active {
        return Ok(());
    }
    for placement in cx.read(|db| placements::live(db, key, None))? {
        let (link, Some(remote)) = (Link::open(cx, &placement.account)?, placement.remote) else { continue };
        let tried = link.connection.verify(&remote, &Credential::Token(secrets.clone()), cx.task);
        if tried.is_err_and(|error| error.code == ErrorCode::WrongCredential) {
            return Err(Error::at_field(
                "fields",
                format!("{} refuses that as the secret of “{}”.", link.account.name, key.name),
            ));
        }
    }
    Ok(())
}

/// Returns the operation that was waiting for the secret, if one was.
pub(super) fn attach_to(db: &Db, key: &mut Key, secrets: &Secrets) -> Result<Option<OperationId>> {
    // Overwriting would lose a secret, unless it is one that no longer opens.
    if key.secrets(db).is_ok() {
        let message = format!("“{}” has its secret already.", key.name);
        return Err(Error::new(ErrorCode::Conflict, message, "To replace it, rotate the key."));
    }
    let mismatch =
        || Error::at_field("fields", format!("That is not the secret of “{}”, which is {}.", key.name, key.redacted));
    match key.kind {
        KeyKind::KeyPair => {
            let private = read_private_key(secrets.main().expose().as_bytes(), None)?;
            if private.public_key() != key.public(db)? {
                return Err(mismatch());
            }
            key.save_pair(db, &private.public_key(), Some(&private))?;
        }
        KeyKind::Token => {
            let known_ending = key.redacted.rsplit('•').next().unwrap_or_default();
            if !secrets.main().expose().ends_with(known_ending) {
                return Err(mismatch());
            }
            key.save_secrets(db, secrets, true)?;
        }
    }
    history::record(db, Action::Change, key, "Secret attached")?;
    Operation::secret_arrived(db, &key.id)
}

/// A lone pasted value gets the field names of a token created there, and the public half that the provider told.
fn named_as_at_provider(cx: &Context, db: &Db, key: &Key, secrets: Secrets) -> Result<Secrets> {
    let placed_at = view::placements(db, &key.id)?.into_iter().next();
    let provider = placed_at.map(|placement| accounts::provider(cx.app, &placement.provider)).transpose()?;
    Ok(match (provider.as_ref().map(|provider| &provider.description().credential), &key.public_id) {
        (Some(CredentialShape::Token { main, public: Some(public), .. }), Some(id)) if secrets.iter().count() == 1 => {
            Secrets::new(main, secrets.main().clone()).with(public, id.as_str())
        }
        _ => secrets,
    })
}
