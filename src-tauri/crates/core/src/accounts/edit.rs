//! Adding, changing and removing an account.

use super::{Account, Link, credential, view};
use crate::{
    AccountId, Error, ErrorCode, Result,
    app::Context,
    commands::{AccountView, Action, AddAccount, EditAccount, RemoveAccount},
    form::{self, Field, Values},
    history,
    keys::{Key, names},
    placements::{Placement, reach},
    provider::{Credential, Description},
    sync::recognise,
    vault::Db,
};

pub(crate) fn add(cx: &Context, request: AddAccount) -> Result<AccountView> {
    cx.write(|db| view(db, &insert(cx, db, request)?.id))
}

pub(crate) fn insert(cx: &Context, db: &Db, request: AddAccount) -> Result<Account> {
    let name = names::check(&request.name)?;
    let provider = super::provider(cx.app, &request.provider)?;
    let mut settings = form::check(&provider.description().account_form, &request.values, db.now)?;
    let shape = &provider.description().credential;
    let credential = credential::store(db, shape, &credential::take(db, shape, &mut settings)?, &name)?;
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
    let before = cx.read(|db| Account::load(db, &Account::resolve(db, &request.account)?))?;
    let provider = super::provider(cx.app, &before.provider)?;
    let name = request.name.as_deref().map_or_else(|| Ok(before.name.clone()), names::check)?;
    let (settings, new_credential) = cx.read(|db| laid_over(db, &before, provider.description(), &request.values))?;
    if let Some(credential) = &new_credential {
        let edited = Account { settings: settings.clone(), ..before.clone() };
        let tried = Link::with_credential(cx, edited, credential.clone())?.connection.test(cx.task);
        tried.map_err(|error| error.after("The new credential could not sign in, so nothing was changed."))?;
    }
    cx.write(|db| {
        let current = Account::load(db, &before.id)?;
        if current.identity() != before.identity() {
            let message = format!("“{}” was changed meanwhile.", current.name);
            return Err(Error::new(ErrorCode::Conflict, message, "Look at it again, then retry."));
        }
        let mut account = Account { name, settings, ..current.clone() };
        let mut event = "Account edited";
        if let Some(credential) = &new_credential {
            account.credential = credential::store(db, &provider.description().credential, credential, &account.name)?;
            event = "Account edited, with a new credential";
        }
        if new_credential.is_some() || account.settings != current.settings {
            account.problem = None;
        }
        save_checked(cx, db, &account, event)?;
        reach::follow_identity(db, &current, &account)?;
        view(db, &account.id)
    })
}

/// The account's settings with what was typed laid over them, and its new credential if any part of one was typed.
fn laid_over(
    db: &Db,
    account: &Account,
    provider: &Description,
    typed: &Values,
) -> Result<(Values, Option<Credential>)> {
    let shape = &provider.credential;
    let is_credential = |id: &str| shape.fields().contains(&id);
    let shown = account.shown_settings();
    let mut values = account.settings.clone();
    for (id, value) in typed.iter() {
        let stays = shown.get(id) == Some(value) || (is_credential(id) && value.is_empty());
        if !stays {
            values.set(id, value.clone());
        }
    }
    if !values.iter().any(|(id, _)| is_credential(id)) {
        let form: Vec<Field> =
            provider.account_form.iter().filter(|field| !is_credential(&field.id)).cloned().collect();
        return Ok((form::check(&form, &values, db.now)?, None));
    }
    if let Ok(present) = Key::load(db, &account.credential).and_then(|key| key.secrets(db)) {
        credential::complete(shape, &present, &mut values);
    }
    let mut settings = form::check(&provider.account_form, &values, db.now)?;
    let credential = credential::take(db, shape, &mut settings)?;
    Ok((settings, Some(credential)))
}

fn save_checked(cx: &Context, db: &Db, account: &Account, event: &str) -> Result<()> {
    // Connecting calls nobody; it is where the provider checks its own rules.
    Link::with_credential(cx, account.clone(), Key::load(db, &account.credential)?.credential(db)?)?;
    account.save(db)?;
    history::record_other(db, Action::Account, &account.name, event)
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
        recognise::remember_keys_of(db, &id)?;
        db.column("SELECT id FROM placements WHERE account = ?", [&id])?
            .iter()
            .try_for_each(|id| Placement::delete(db, id))?;
        db.erase_record(id.as_str())?;
        db.execute("DELETE FROM accounts WHERE id = ?", [&id])?;
        history::record_other(db, Action::Account, &name, "Account removed")
    })
}
