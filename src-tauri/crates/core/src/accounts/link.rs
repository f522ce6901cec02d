//! An account together with its connection, ready for calls.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use super::Account;
use crate::{
    AccountId, KeyId, Result,
    app::{Context, locked},
    form::{Meaning, Values, field_meaning},
    keys::Key,
    provider::{AccountConfig, Connection, Credential, Description, FormKind, Provider},
};

/// Kept while the vault is open, so that sign-in tokens and sockets are used again.
#[derive(Default)]
pub(crate) struct Connections(Mutex<HashMap<AccountId, Cached>>);

struct Cached {
    made_for: (Values, KeyId),
    connection: Arc<dyn Connection>,
}

pub(crate) struct Link {
    pub account: Account,
    pub connection: Arc<dyn Connection>,
    provider: Arc<dyn Provider>,
}

impl Link {
    pub fn find(cx: &Context, reference: &str) -> Result<Self> {
        Self::open(cx, &cx.read(|db| Account::resolve(db, reference))?)
    }

    pub fn open(cx: &Context, id: &AccountId) -> Result<Self> {
        let account = cx.read(|db| Account::load(db, id))?;
        let made_for = (account.settings.clone(), account.credential.clone());
        if let Some(cached) = locked(&cx.session.connections.0).get(id).filter(|cached| cached.made_for == made_for) {
            return Ok(Self {
                provider: super::provider(cx.app, &account.provider)?,
                connection: cached.connection.clone(),
                account,
            });
        }
        let credential = cx.read(|db| Key::load(db, &account.credential)?.credential(db))?;
        let link = Self::with_credential(cx, account, credential)?;
        locked(&cx.session.connections.0).insert(id.clone(), Cached { made_for, connection: link.connection.clone() });
        Ok(link)
    }

    /// The account as it would be with another credential. Nothing is saved.
    pub fn with_credential(cx: &Context, account: Account, credential: Credential) -> Result<Self> {
        let provider = super::provider(cx.app, &account.provider)?;
        let config = AccountConfig { id: account.id.clone(), settings: account.settings.clone(), credential };
        Ok(Self { connection: provider.connect(config)?.into(), provider, account })
    }

    pub fn description(&self) -> &Description {
        self.provider.description()
    }

    pub fn has_field(&self, meaning: Meaning) -> bool {
        field_meaning(&self.connection.form(FormKind::New), meaning).is_some()
    }
}
