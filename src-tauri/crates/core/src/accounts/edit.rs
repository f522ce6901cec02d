//! Adding, changing and removing an account. Its credential becomes a key like any other.

use keywright_formats::read_private_key;

use super::{Account, Link, view};
use crate::{
    AccountId, Error, ErrorCode, KeyId, Result, Secret, Secrets,
    app::Context,
    commands::{AccountView, Action, AddAccount, EditAccount, Labels, Origin, RemoveAccount},
    form::{self, Field, Value, Values},
    history,
    keys::{Draft, Key, names},
    placements::Placement,
    provider::{Credential, CredentialShape},
    vault::Db,
};

pub(crate) fn add(cx: &Context, request: AddAccount) -> Result<AccountView> {
    cx.write(|db| view(db, &insert(cx, db, request)?.id))
}

pub(crate) fn insert(cx: &Context, db: &Db, request: AddAccount) -> Result<Account> {
    let name = names::check(&request.name)?;
    let provider = super::provider(cx.app, &request.provider)?;
    let mut settings = form::check(&provider.description().account_form, &request.values, db.now)?;
    let credential = take_credential(db, &provider.description().credential, &mut settings, &name)?;
    let account = Account {
        id: AccountId::generate()?,
        name,
        provider: request.provider,
        settings,
        credential,
        synced_at: None,
        problem: None,
    };
    save_checked(cx, db, &account, "Account added")?;
    Ok(account)
}

pub(crate) fn edit(cx: &Context, request: EditAccount) -> Result<AccountView> {
    cx.write(|db| {
        let mut account = Account::load(db, &Account::resolve(db, &request.account)?)?;
        let provider = super::provider(cx.app, &account.provider)?;
        let (form, shape) = (&provider.description().account_form, &provider.description().credential);
        let is_credential = |id: &str| shape.fields().contains(&id);
        account.name = request.name.as_deref().map_or(Ok(account.name), names::check)?;

        let (shown, mut values) = (account.shown_settings(), account.settings.clone());
        let changed = request.values.iter().filter(|(id, value)| shown.get(id) != Some(value));
        changed
            .filter(|(id, value)| !(is_credential(id) && value.is_empty()))
            .for_each(|(id, value)| values.set(id, value.clone()));
        let new_credential = values.iter().any(|(id, _)| is_credential(id));
        let form: Vec<Field> =
            form.iter().filter(|field| new_credential || !is_credential(&field.id)).cloned().collect();
        account.settings = form::check(&form, &values, db.now)?;
        if new_credential {
            account.credential = take_credential(db, shape, &mut account.settings, &account.name)?;
        }
        account.problem = None;
        save_checked(
            cx,
            db,
            &account,
            if new_credential { "Account edited, with a new credential" } else { "Account edited" },
        )?;
        view(db, &account.id)
    })
}

fn save_checked(cx: &Context, db: &Db, account: &Account, event: &str) -> Result<()> {
    // Connecting calls nobody; it is where the provider checks its own rules.
    Link::with_credential(cx, account.clone(), Key::load(db, &account.credential)?.credential(db)?)?;
    account.save(db)?;
    history::record_other(db, Action::Account, &account.name, event)
}

/// Moves the credential out of the form and into a key, or finds the key that has it already.
fn take_credential(db: &Db, shape: &CredentialShape, values: &mut Values, account_name: &str) -> Result<KeyId> {
    let typed = shape.fields().into_iter().filter_map(|field| match values.remove(field) {
        Some(Value::Text(text)) if !text.is_empty() => Some((field.to_owned(), Secret::from(text))),
        _ => None,
    });
    let secrets =
        Secrets::from_fields(typed).ok_or_else(|| Error::at_field(shape.fields()[0], "The credential is required."))?;
    let at_field = |error: Error| Error::at_field(shape.fields()[0], error.to_string()).with_code(error.code);
    let credential = match shape {
        CredentialShape::Token { .. } => Credential::Token(secrets),
        CredentialShape::KeyPair { .. } => {
            Credential::KeyPair(Box::new(match Key::find(db, secrets.main().expose()) {
                Ok(key) => key.private_key(db).map_err(at_field)?,
                Err(_) => read_private_key(secrets.main().expose().as_bytes(), None)
                    .map_err(|error| at_field(error.into()))?,
            }))
        }
    };
    let draft = || Draft::named_freely(db, &format!("{account_name} sign-in"), Labels::default());
    let key = match &credential {
        Credential::Token(secrets) => match Key::same_as(db, secrets.main().expose().as_bytes())? {
            Some(key) if key.secrets(db).as_ref() == Ok(secrets) => return Ok(key.id),
            _ => match Key::with_public_id(db, shape.public_id(secrets))?.filter(|adopted| !adopted.has_secret()) {
                Some(mut adopted) => adopted.save_secrets(db, secrets, true).map(|()| adopted)?,
                None => draft()?.save_token(db, Origin::Stored, secrets, shape.public_id(secrets))?,
            },
        },
        Credential::KeyPair(private) => match Key::same_as(db, &private.public_key().to_der())? {
            Some(key) if key.has_secret() => return Ok(key.id),
            Some(mut key) => key.save_pair(db, &private.public_key(), Some(private)).map(|()| key)?,
            None => draft()?.save_pair(db, Origin::Stored, &private.public_key(), Some(private))?,
        },
    };
    history::record(db, Action::Create, &key, format!("Stored as the credential of {account_name}"))?;
    Ok(key.id)
}

pub(crate) fn remove(cx: &Context, request: RemoveAccount) -> Result<()> {
    cx.write(|db| {
        let id = Account::resolve(db, &request.account)?;
        let name = Account::name_of(db, &id)?;
        let unfinished = "SELECT (SELECT count(*) FROM operations WHERE account = ?1)
            + (SELECT count(*) FROM rotations JOIN placements ON key IN (old_key, new_key) WHERE account = ?1)";
        if db.count(unfinished, [&id])? > 0 {
            let message = format!("An operation or a rotation at “{name}” is unfinished.");
            return Err(Error::new(
                ErrorCode::Conflict,
                message,
                "Settle it first; the Overview and `keywright audit` list it.",
            ));
        }
        db.column("SELECT id FROM placements WHERE account = ?", [&id])?
            .iter()
            .try_for_each(|id| Placement::delete(db, id))?;
        db.erase_record(id.as_str())?;
        db.execute("DELETE FROM accounts WHERE id = ?", [&id])?;
        history::record_other(db, Action::Account, &name, "Account removed")
    })
}
