//! The stored account. All of it is sealed, so that editing the file can't send a credential elsewhere.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::{
    AccountId, Error, ErrorCode, FieldError, KeyId, Result,
    form::Values,
    keys::names,
    vault::{Address, Db},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Account {
    pub id: AccountId,
    pub name: String,
    pub provider: String,
    /// The account form, less the credential's fields.
    pub settings: Values,
    pub credential: KeyId,
    pub synced_at: Option<DateTime<Utc>>,
    pub problem: Option<Error>,
}

impl Account {
    pub fn ids(db: &Db) -> Result<Vec<AccountId>> {
        db.column("SELECT id FROM accounts ORDER BY name COLLATE NOCASE", [])
    }

    pub fn load(db: &Db, id: &AccountId) -> Result<Self> {
        db.document(Address::of(id.as_str(), "account"))
    }

    /// By exact name or by id.
    pub fn resolve(db: &Db, reference: &str) -> Result<AccountId> {
        let name = names::normalise(reference);
        let found = db.value::<AccountId>("SELECT id FROM accounts WHERE name = ?1 OR id = ?1", [&name])?;
        // The sealed name decides, so that editing the file can't send a request to another account.
        let found =
            found.filter(|id| id.as_str() == name || Self::load(db, id).map_or(true, |account| account.name == name));
        let missing = || format!("There is no account “{reference}”.");
        found.ok_or_else(|| Error::new(ErrorCode::NotFound, missing(), "`keywright account list` shows them."))
    }

    pub fn name_of(db: &Db, id: &AccountId) -> Result<String> {
        Ok(db.value("SELECT name FROM accounts WHERE id = ?", [id])?.unwrap_or_default())
    }

    pub fn is_name_free(db: &Db, name: &str, owner: &AccountId) -> Result<bool> {
        Ok(db.count("SELECT count(*) FROM accounts WHERE name = ? AND id != ?", (name, owner))? == 0)
    }

    /// Passes over any that is damaged: it signs in nowhere.
    pub fn all(db: &Db) -> Result<Vec<Self>> {
        Ok(Self::ids(db)?.iter().filter_map(|id| Self::load(db, id).ok()).collect())
    }

    pub fn signing_in_with(db: &Db, key: &KeyId) -> Result<Vec<Self>> {
        Ok(Self::all(db)?.into_iter().filter(|account| account.credential == *key).collect())
    }

    pub fn save(&self, db: &Db) -> Result<()> {
        if !Self::is_name_free(db, &self.name, &self.id)? {
            let message = format!("There is already an account called “{}”.", self.name);
            let at_field = vec![FieldError::new("name", &message)];
            return Err(Error::new(ErrorCode::NameTaken, message, "Choose another name.").with_fields(at_field));
        }
        let statement = "INSERT INTO accounts VALUES (?1, ?2, ?3) ON CONFLICT (id) DO UPDATE SET name = ?2";
        db.execute(statement, (&self.id, &self.name, &self.provider))?;
        db.seal_json(Address::of(self.id.as_str(), "account"), self)
    }

    /// With the proxy's password masked.
    pub fn shown_settings(&self) -> Values {
        match self.settings.text("proxy").filter(|proxy| proxy.contains('@')) {
            Some(proxy) => {
                let masked =
                    Url::parse(proxy).ok().and_then(|mut url| url.set_password(Some("****")).is_ok().then_some(url));
                self.settings.clone().with("proxy", masked.map_or("****".to_owned(), String::from))
            }
            None => self.settings.clone(),
        }
    }
}
