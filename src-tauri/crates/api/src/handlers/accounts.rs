//! Accounts, their forms, and syncing them.

use keywright_engine::{
    accounts, issuer,
    online::Link,
    sync::{
        self, SyncReport,
        adopt::{self, UnknownKey},
    },
};
use keywright_model::{
    Result,
    form::{Choice, Form, Values},
    provider::Description,
};

use crate::{
    app::{Call, Context},
    commands::{
        AccountView, AddAccount, AdoptKeys, EditAccount, KeyForm, KeyView, ListAccounts, ListChoices, ListProviders,
        ListUnknownKeys, Message, ReadPasted, RemoveAccount, RunSync, TestAccount,
    },
    view,
};

pub(crate) fn providers(call: &Call, _: ListProviders) -> Result<Vec<Description>> {
    Ok(call.app.options.providers.descriptions().cloned().collect())
}

pub(crate) fn list(cx: &Context, _: ListAccounts) -> Result<Vec<AccountView>> {
    cx.read(|db| db.account_ids()?.iter().map(|id| view::account(db, id)).collect())
}

pub(crate) fn add(cx: &Context, request: AddAccount) -> Result<AccountView> {
    cx.write(|db| {
        let account = accounts::edit::add(db, cx.providers(), &request.name, &request.provider, &request.values)?;
        view::account(db, &account.id)
    })
}

pub(crate) fn edit(cx: &Context, request: EditAccount) -> Result<AccountView> {
    let id = accounts::edit::edit(&cx.online(), &request.account, request.name.as_deref(), &request.values)?;
    cx.read(|db| view::account(db, &id))
}

pub(crate) fn remove(cx: &Context, request: RemoveAccount) -> Result<()> {
    cx.write(|db| accounts::edit::remove(db, &request.account))
}

pub(crate) fn test(cx: &Context, request: TestAccount) -> Result<Message> {
    Ok(Message {
        message: accounts::test(&cx.online(), &request.account)?,
    })
}

pub(crate) fn read_pasted(cx: &Context, request: ReadPasted) -> Result<Values> {
    cx.providers()
        .get(&request.provider)?
        .read_pasted(request.text.expose())
}

pub(crate) fn key_form(cx: &Context, request: KeyForm) -> Result<Form> {
    match request.account {
        Some(account) => Ok(Link::find(&cx.online(), &account)?.connection.form(request.kind)),
        None => cx.read(issuer::form),
    }
}

pub(crate) fn choices(cx: &Context, request: ListChoices) -> Result<Vec<Choice>> {
    Link::find(&cx.online(), &request.account)?
        .connection
        .choices(&request.field, cx.task)
}

pub(crate) fn sync(cx: &Context, request: RunSync) -> Result<SyncReport> {
    sync::sync(&cx.online(), request.account.as_deref())
}

pub(crate) fn unknown_keys(cx: &Context, request: ListUnknownKeys) -> Result<Vec<UnknownKey>> {
    cx.read(|db| adopt::unknown_keys(db, request.account.as_deref()))
}

pub(crate) fn adopt(cx: &Context, request: AdoptKeys) -> Result<Vec<KeyView>> {
    let keys = adopt::adopt(&cx.online(), &request.placements)?;
    cx.read(|db| view::of_each(db, &keys))
}
