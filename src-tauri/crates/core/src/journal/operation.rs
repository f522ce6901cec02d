//! One open change at a provider. Once it is settled its record goes, raw replies included.

use chrono::{DateTime, Utc};
use keywright_formats::read_key;
use rusqlite::params;
use serde::{Deserialize, Serialize};

use crate::{
    AccountId, Error, KeyId, OperationId, PlacementId, Result,
    accounts::{Identity, Link},
    keys::{Draft, Key},
    placements::Placement,
    provider::{Change, RawReply, RemoteKey, RemoteState, Request},
    vault::{Address, Db, word},
};

/// A change, and the key here that it is for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Intent {
    pub change: Change,
    pub key: KeyId,
    pub name: String,
    /// Set when the change makes a token.
    pub draft: Option<Draft>,
    /// The placement of the change's target.
    pub placement: Option<PlacementId>,
}

impl Intent {
    pub fn making(draft: Draft, change: Change) -> Self {
        Self { change, key: draft.id.clone(), name: draft.name.clone(), draft: Some(draft), placement: None }
    }

    pub fn about(key: &Key, placement: Option<&Placement>, change: Change) -> Self {
        let placement = placement.map(|placement| placement.id.clone());
        Self { change, key: key.id.clone(), name: key.name.clone(), draft: None, placement }
    }

    /// By the key itself, not its text: providers drop comments and rewrap lines.
    pub(super) fn is_upload_of(&self, listed: &RemoteKey) -> bool {
        let Change::Upload { public_pem, .. } = &self.change else { return false };
        listed.state != RemoteState::Revoked
            && read_key(public_pem.as_bytes(), None).is_ok_and(|file| listed.is(&file.public))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum State {
    Prepared,
    Sent,
    Replied,
    Unknown,
    /// The key exists at the provider and has a record here, but its secret never came.
    Orphaned,
    /// The change is recorded; what must follow it at the provider is not yet done.
    Completing,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Operation {
    /// Also the idempotency token.
    pub id: OperationId,
    pub account: AccountId,
    #[serde(flatten)]
    pub intent: Intent,
    pub request: Request,
    /// The remote ids listed just before sending, where they were listed.
    pub listed_before: Option<Vec<String>>,
    pub state: State,
    pub started_at: DateTime<Utc>,
    pub sends: u32,
    #[serde(default)]
    pub last_sent_at: Option<DateTime<Utc>>,
    /// Whom the account reached when this was prepared.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sent_as: Option<Identity>,
    /// By how many seconds the provider's clock was ahead of ours then, where it had told.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock_lead: Option<i64>,
    /// The user has since asked for the key's end, so it is never sent again.
    #[serde(default)]
    pub called_off: bool,
    /// How many listings since have shown no trace of it.
    pub empty_listings: u32,
    pub problem: Option<Error>,
    /// It came from a backup, and waits for the user.
    pub paused: bool,
}

impl Operation {
    pub(super) fn new(
        id: OperationId,
        link: &Link,
        intent: Intent,
        request: Request,
        listed_before: Option<Vec<String>>,
        now: DateTime<Utc>,
    ) -> Self {
        Self {
            id,
            account: link.account.id.clone(),
            intent,
            request,
            listed_before,
            state: State::Prepared,
            started_at: now,
            sends: 0,
            last_sent_at: None,
            sent_as: Some(link.account.identity()),
            clock_lead: link.connection.time_there().map(|there| (there - now).num_seconds()),
            called_off: false,
            empty_listings: 0,
            problem: None,
            paused: false,
        }
    }

    pub fn get(db: &Db, id: &OperationId) -> Result<Option<Self>> {
        db.open_json(Address::of(id.as_str(), "operation"))
    }

    /// Passes over any that is damaged; doctor reports it.
    pub fn select(db: &Db, clause: &str, values: impl rusqlite::Params) -> Result<Vec<Self>> {
        let ids = db.column(&format!("SELECT id FROM operations {clause} ORDER BY rowid"), values)?;
        Ok(ids.iter().filter_map(|id| Self::get(db, id).ok().flatten()).collect())
    }

    pub fn about(db: &Db, key: &KeyId) -> Result<Vec<OperationId>> {
        db.column("SELECT id FROM operations WHERE key = ? ORDER BY rowid", [key])
    }

    pub fn about_at(db: &Db, key: &KeyId, account: &AccountId) -> Result<Vec<Self>> {
        Self::select(db, "WHERE key = ? AND account = ?", (key, account))
    }

    pub fn reserving(db: &Db, name: &str, account: &AccountId) -> Result<Option<Self>> {
        Ok(Self::select(db, "WHERE reserved_name = ? AND account = ?", (name, account))?.pop())
    }

    pub fn save(&self, db: &Db) -> Result<()> {
        let reserved = self.intent.draft.as_ref().filter(|_| self.state != State::Completing).map(|draft| &draft.name);
        let statement = "INSERT INTO operations VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (id) DO UPDATE SET state = ?4, reserved_name = ?5";
        db.execute(statement, params![self.id, self.account, self.intent.key, word(self.state), reserved])?;
        db.seal_json(Address::of(self.id.as_str(), "operation"), self)
    }

    /// Oldest first.
    pub fn replies(&self, db: &Db) -> Result<Vec<RawReply>> {
        Ok(db.open_json(self.replies_address())?.unwrap_or_default())
    }

    /// An earlier success stays beside the new reply: it may hold the only copy of the secret.
    pub fn save_with_reply(&self, db: &Db, reply: &RawReply) -> Result<()> {
        // Padding holds no secret, and there can be megabytes of it.
        let reply = RawReply { body: reply.body.trim_ascii().to_owned(), ..reply.clone() };
        let mut replies = self.replies(db).unwrap_or_default();
        replies.retain(|earlier| earlier.is_success() && earlier.body != reply.body);
        replies.truncate(2);
        replies.push(reply);
        db.seal_json(self.replies_address(), &replies)?;
        self.save(db)
    }

    pub(super) fn erase_replies(&self, db: &Db) -> Result<()> {
        db.erase(self.replies_address())
    }

    fn replies_address(&self) -> Address<'_> {
        Address::of(self.id.as_str(), "replies")
    }

    /// Moves on the operation that was waiting for this key's secret, if there is one.
    pub fn secret_arrived(db: &Db, key: &KeyId) -> Result<Option<OperationId>> {
        let Some(waiting) = Self::select(db, "WHERE key = ? AND state = 'orphaned'", [key])?.pop() else {
            return Ok(None);
        };
        let moved_on = Self { state: State::Completing, problem: None, ..waiting };
        moved_on.save(db)?;
        Ok(Some(moved_on.id))
    }

    pub fn close(db: &Db, id: &OperationId) -> Result<()> {
        db.execute("DELETE FROM operations WHERE id = ?", [id])?;
        db.erase_record(id.as_str())
    }

    pub(super) fn summary(&self, account: &str) -> String {
        let name = &self.intent.name;
        let done = match &self.intent.change {
            Change::Create { .. } | Change::Reissue { .. } => "created",
            Change::Upload { .. } => "uploaded",
            Change::Update { .. } => "edited",
            Change::SetEnabled { enabled: true, .. } => "enabled",
            Change::SetEnabled { enabled: false, .. } => "disabled",
            Change::Revoke { .. } => "revoked",
        };
        match self.state {
            _ if self.paused => format!("When the backup was made, “{name}” was being {done} at {account}."),
            State::Orphaned => format!("“{name}” was created at {account}, but its secret was not received."),
            State::Completing => format!("“{name}” was {done} at {account}, but not all of its settings are in place."),
            _ => format!("It is not known whether “{name}” was {done} at {account}."),
        }
    }
}
