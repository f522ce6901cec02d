//! Accounts: a provider, an endpoint, and the key that may manage keys there.

mod credential;
pub(crate) mod edit;
pub(crate) mod forms;
mod identity;
mod link;
mod record;

use std::sync::Arc;

pub(crate) use identity::Identity;
pub(crate) use link::{Connections, Link};
pub(crate) use record::Account;

use crate::{
    AccountId, Error, ErrorCode, Keywright, Result,
    app::Context,
    commands::{AccountView, ListAccounts, ListProviders, Message, ReadPasted, TestAccount},
    form::Values,
    keys::Life,
    provider::{Description, Provider},
    vault::Db,
};

pub(crate) fn provider(app: &Keywright, id: &str) -> Result<Arc<dyn Provider>> {
    let providers = &app.options.providers;
    providers.iter().find(|provider| provider.description().id == id).cloned().ok_or_else(|| {
        let ids: Vec<_> = providers.iter().map(|provider| provider.description().id.as_str()).collect();
        Error::invalid(format!("There is no provider “{id}”."), format!("The providers are: {}.", ids.join(", ")))
    })
}

pub(crate) fn providers(app: &Keywright, _: ListProviders) -> Result<Vec<Description>> {
    Ok(app.options.providers.iter().map(|provider| provider.description().clone()).collect())
}

pub(crate) fn list(cx: &Context, _: ListAccounts) -> Result<Vec<AccountView>> {
    cx.read(|db| Account::ids(db)?.iter().map(|id| view(db, id)).collect())
}

/// An account whose sealed part is damaged is still listed, so that it can be removed.
pub(crate) fn view(db: &Db, id: &AccountId) -> Result<AccountView> {
    let (name, provider) =
        db.sql.query_row("SELECT name, provider FROM accounts WHERE id = ?", [id], |row| row.try_into())?;
    let placed = format!(
        "SELECT count(*) FROM placements WHERE account = :id AND {} NOT IN ('revoked', 'gone', 'queued')",
        Life::status_in_sql("FALSE")
    );
    let shown = AccountView {
        id: id.clone(),
        name,
        provider,
        settings: Values::default(),
        credential: None,
        synced_at: None,
        problem: None,
        remote_keys: db.count(&placed, rusqlite::named_params! {":id": id, ":now": db.now})?,
        unknown_keys: db.count("SELECT count(*) FROM placements WHERE account = ? AND key IS NULL", [id])?,
    };
    Ok(match Account::load(db, id) {
        Ok(account) => AccountView {
            settings: account.shown_settings(),
            credential: Some(account.credential),
            synced_at: account.synced_at,
            problem: account.problem,
            ..shown
        },
        Err(error) => AccountView { problem: Some(error), ..shown },
    })
}

pub(crate) fn test(cx: &Context, request: TestAccount) -> Result<Message> {
    let link = Link::find(cx, &request.account)?;
    let outcome = link.connection.test(cx.task);
    note_outcome(cx, &link.account.id, outcome.as_ref().err());
    outcome.map(|message| Message { message })
}

/// Keeps how the last test or sync ended, for the Overview. The caller has the error even if it can't be noted.
pub(crate) fn note_outcome(cx: &Context, id: &AccountId, problem: Option<&Error>) {
    if problem.is_some_and(|error| error.code == ErrorCode::Cancelled) {
        return;
    }
    let _ = cx.write(|db| {
        let account = Account::load(db, id)?;
        if account.problem.as_ref() == problem {
            return Ok(());
        }
        Account { problem: problem.cloned(), ..account }.save(db)
    });
}

pub(crate) fn read_pasted(cx: &Context, request: ReadPasted) -> Result<Values> {
    provider(cx.app, &request.provider)?.read_pasted(request.text.expose())
}
