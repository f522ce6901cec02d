//! The stored placement, and how a key's record follows what its providers say.

use chrono::{DateTime, Utc};
use rusqlite::{Params, params};
use serde::{Deserialize, Serialize};

use crate::{
    AccountId, KeyId, PlacementId, Result,
    accounts::Identity,
    commands::{KeyKind, Status},
    form::Values,
    keys::{Key, Life, redact_masked, twins},
    provider::{LastUse, NAME, RemoteKey, RemoteState},
    vault::{Address, Db},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Placement {
    pub id: PlacementId,
    pub account: AccountId,
    /// `None` for a key that sync found and the vault does not know.
    pub key: Option<KeyId>,
    /// `None` while an upload is queued.
    pub remote: Option<RemoteKey>,
    /// The form values of a queued upload.
    pub queued: Option<Values>,
    pub paused: bool,
    pub ended: Option<Ending>,
    /// When the provider last told something new.
    pub seen_at: Option<DateTime<Utc>>,
    /// Set once the account has another identity, until that one has shown the key too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made_by: Option<Identity>,
    /// The account's present identity has listed its keys, and this is not among them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub out_of_reach: bool,
    /// The key was refused just after it was made. By then the provider should accept it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refused_until: Option<DateTime<Utc>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    Gone,
    /// The remote id lives on with a new secret, which is another key here.
    Superseded,
}

impl Placement {
    pub fn new(account: &AccountId, key: Option<&KeyId>) -> Result<Self> {
        Ok(Self {
            id: PlacementId::generate()?,
            account: account.clone(),
            key: key.cloned(),
            remote: None,
            queued: None,
            paused: false,
            ended: None,
            seen_at: None,
            made_by: None,
            out_of_reach: false,
            refused_until: None,
        })
    }

    pub fn life(&self) -> Life {
        let Some(remote) = &self.remote else { return Life::new(Status::Queued) };
        let state = match (self.ended, remote.state) {
            (Some(Ending::Superseded), _) | (_, RemoteState::Revoked) => Status::Revoked,
            (Some(Ending::Gone), _) => Status::Gone,
            (None, _) if self.out_of_reach => Status::Unknown,
            (None, RemoteState::Active) => Status::Active,
            (None, RemoteState::Pending) => Status::Pending,
            (None, RemoteState::Disabled) => Status::Disabled,
            (None, RemoteState::Expired) => Status::Expired,
            (None, RemoteState::Unknown) => Status::Unknown,
        };
        let valid_from = remote.valid_from.max(self.refused_until);
        Life { valid_from, expires_at: remote.expires_at, revokes_at: remote.revokes_at, ..Life::new(state) }
    }

    /// The id under which a listing would have it.
    pub fn remote_id(&self) -> Option<&str> {
        self.remote.as_ref().filter(|_| self.ended != Some(Ending::Superseded)).map(|remote| remote.id.as_str())
    }

    pub fn load(db: &Db, id: &PlacementId) -> Result<Self> {
        db.document(Address::of(id.as_str(), "placement"))
    }

    /// Passes over any that is damaged, so that it holds up no other.
    pub fn select(db: &Db, clause: &str, values: impl Params) -> Result<Vec<Self>> {
        let ids = db.column(&format!("SELECT id FROM placements {clause} ORDER BY rowid"), values)?;
        Ok(ids.iter().filter_map(|id| Self::load(db, id).ok()).collect())
    }

    pub fn get(db: &Db, id: &PlacementId) -> Result<Option<Self>> {
        db.open_json(Address::of(id.as_str(), "placement"))
    }

    pub fn of_key(db: &Db, key: &KeyId) -> Result<Vec<Self>> {
        Ok(Self::select(db, "WHERE key = ?", [key])?
            .into_iter()
            .filter(|placement| placement.key.as_ref() == Some(key))
            .collect())
    }

    /// One pair can wait for several places at an account, which its values tell apart.
    pub fn queued(db: &Db, key: &KeyId, account: &AccountId, values: &Values) -> Result<Vec<Self>> {
        let waiting = Self::select(db, "WHERE key = ? AND account = ? AND state = 'queued'", (key, account))?;
        let place = |values: &Values| values.iter().filter(|(id, _)| *id != NAME).collect::<Values>();
        Ok(waiting
            .into_iter()
            .filter(|placement| placement.queued.as_ref().map(place) == Some(place(values)))
            .collect())
    }

    pub fn with_remote_id(db: &Db, account: &AccountId, remote_id: &str) -> Result<Option<Self>> {
        let found = Self::select(db, "WHERE account = ? AND remote_id = ?", (account, remote_id))?;
        Ok(found.into_iter().find(|placement| placement.remote_id().is_some() && !placement.out_of_reach))
    }

    /// Notes that a key is at an account, taking over the placement that sync may have made for it meanwhile.
    pub fn note(db: &Db, account: &AccountId, key: &KeyId, remote: RemoteKey) -> Result<Self> {
        let found = Self::with_remote_id(db, account, &remote.id)?;
        let mut placement = Self { key: Some(key.clone()), ..found.map_or_else(|| Self::new(account, None), Ok)? };
        placement.hear(db, remote)?;
        Ok(placement)
    }

    /// Passes the remote id on to the key that has its new secret.
    pub fn supersede(self, db: &Db, successor: &KeyId, newer: RemoteKey) -> Result<()> {
        let remote = RemoteKey { created_at: Some(db.now), ..self.remote.clone().unwrap_or_default().updated(newer) };
        let ended = Self { ended: Some(Ending::Superseded), ..self };
        ended.save(db)?;
        Self::note(db, &ended.account, successor, remote).map(drop)
    }

    /// Takes in and saves what the provider has just said.
    pub fn hear(&mut self, db: &Db, newer: RemoteKey) -> Result<()> {
        self.remote = Some(match &self.remote {
            Some(older) => older.updated(newer),
            None => newer,
        });
        (self.ended, self.seen_at) = (None, Some(db.now));
        (self.made_by, self.out_of_reach) = (None, false);
        self.save(db)
    }

    /// Saves it, and brings its key's record into line.
    pub fn save(&self, db: &Db) -> Result<()> {
        let had_expiry = db.count("SELECT count(expires_at) FROM placements WHERE id = ?", [&self.id])? > 0;
        self.save_alone(db)?;
        self.key.as_ref().map_or(Ok(()), |key| reflect(db, key, had_expiry))
    }

    pub fn save_alone(&self, db: &Db) -> Result<()> {
        let statement = "INSERT INTO placements VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) ON CONFLICT (id) DO UPDATE
            SET key = ?3, remote_id = ?4, state = ?5, valid_from = ?6, expires_at = ?7, revokes_at = ?8, seen_at = ?9";
        let Life { state, valid_from, expires_at, revokes_at, .. } = self.life();
        let remote_id = self.remote.as_ref().map(|remote| &remote.id);
        let row = params![
            self.id,
            self.account,
            self.key,
            remote_id,
            state,
            valid_from,
            expires_at,
            revokes_at,
            self.seen_at
        ];
        db.execute(statement, row)?;
        db.seal_json(Address::of(self.id.as_str(), "placement"), self)
    }

    pub fn delete(db: &Db, id: &PlacementId) -> Result<()> {
        let deleted =
            db.rows("DELETE FROM placements WHERE id = ? RETURNING key, state", [id], |row| row.try_into())?.pop();
        db.erase_record(id.as_str())?;
        let Some((Some(key), state)) = deleted else { return Ok(()) };
        reflect(db, &key, false)?;
        let mut key = Key::load(db, &key)?;
        if key.life.state.has_ended() && matches!(state, Status::Active | Status::Pending) {
            // It lives on at an account that the vault no longer has.
            key.life.state = Status::Unknown;
            key.save(db)?;
        }
        Ok(())
    }
}

/// A key is as alive as its liveliest placement. A token also takes its rights and dates from there.
fn reflect(db: &Db, id: &KeyId, provider_had_expiry: bool) -> Result<()> {
    const LIVELIEST_FIRST: [Status; 8] = {
        use Status::*;
        [Active, Pending, Unknown, Queued, Disabled, Expired, Gone, Revoked]
    };
    let (mut key, placements) = (Key::load(db, id)?, Placement::of_key(db, id)?);
    let rank =
        |placement: &&Placement| LIVELIEST_FIRST.iter().position(|status| *status == placement.life().status(db.now));
    let Some(best) = placements.iter().rev().min_by_key(rank) else {
        if matches!(key.life.state, Status::Queued | Status::Pending) {
            key.life.state = Status::Active;
        }
        return key.save(db);
    };
    // With no expiry from the provider, the key's own is the user's reminder.
    let expires_at =
        if provider_had_expiry { best.life().expires_at } else { best.life().expires_at.or(key.life.expires_at) };
    let has_new_state = key.life.state != best.life().state;
    key.life = Life { expires_at, ..best.life() };
    if has_new_state {
        twins::share_state(db, &key)?;
    }
    let remotes = || placements.iter().filter_map(|placement| placement.remote.as_ref());
    key.use_is_told = remotes().count() > 0 && remotes().all(|remote| remote.last_use != LastUse::Untold);
    key.last_used_at = remotes().filter_map(|remote| remote.last_use.date()).max();
    if let (KeyKind::Token, Some(remote)) = (key.kind, &best.remote) {
        key.admin = remote.admin;
        key.roles = remote.roles.clone().unwrap_or(key.roles);
        key.allowed_ips = remote.allowed_ips.clone().or(key.allowed_ips);
        key.public_id = remote.public_id.clone().or(key.public_id);
        key.created_at = remote.created_at.map_or(key.created_at, |date| date.min(key.created_at));
        if key.redacted.ends_with('•') && !key.has_secret() {
            key.redacted = remote.redacted.as_deref().and_then(redact_masked).unwrap_or(key.redacted);
        }
    }
    key.save(db)
}
