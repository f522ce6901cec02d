//! The part of a key that is stored in clear.

use chrono::{DateTime, Utc};
use keywright_formats::PublicKey;
use rusqlite::{Params, Row, params};
use serde::{Deserialize, Serialize};

use super::{Life, names};
use crate::{
    Error, ErrorCode, KeyId, Result,
    commands::{Fingerprints, KeyKind, Origin},
    vault::{Db, Json, damaged},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Key {
    pub id: KeyId,
    pub name: String,
    pub kind: KeyKind,
    pub origin: Origin,
    #[serde(flatten)]
    pub life: Life,
    pub roles: Vec<String>,
    pub tags: Vec<String>,
    pub admin: bool,
    /// `None` where nothing is known.
    pub allowed_ips: Option<Vec<String>>,
    /// The names of the secret fields that the vault has, main first.
    pub fields: Vec<String>,
    pub redacted: String,
    pub public_id: Option<String>,
    pub public_key: Option<PublicHalf>,
    pub created_at: DateTime<Utc>,
    pub last_used_at: Option<DateTime<Utc>>,
    /// The provider reports use, so no date means never.
    pub use_is_told: bool,
    pub forgotten_at: Option<DateTime<Utc>>,
}

/// For lists and search. Whatever is uploaded or exported comes from the sealed key instead.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PublicHalf {
    pub algorithm: String,
    pub weak: bool,
    pub fingerprints: Fingerprints,
}

impl From<&PublicKey> for PublicHalf {
    fn from(key: &PublicKey) -> Self {
        let keywright_formats::Fingerprints { oci, sha256, openssh } = key.fingerprints();
        Self { algorithm: key.describe(), weak: key.is_weak(), fingerprints: Fingerprints { oci, sha256, openssh } }
    }
}

const COLUMNS: &str = "id, name, kind, origin, state, valid_from, expires_at, revokes_at, roles, tags, admin, \
    allowed_ips, fields, redacted, public_id, public_key, created_at, last_used_at, use_is_told, forgotten_at";

fn query(clause: &str) -> String {
    format!("SELECT {COLUMNS}, {} FROM keys {clause}", Life::IS_REMINDER)
}

impl Key {
    fn from_row(row: &Row) -> rusqlite::Result<Self> {
        let list = |column| row.get(column).map(|Json(items)| items);
        Ok(Self {
            id: row.get(0)?,
            name: row.get(1)?,
            kind: row.get(2)?,
            origin: row.get(3)?,
            life: Life { expiry_is_reminder: row.get(20)?, ..Life::from_columns(row, 4)? },
            roles: list(8)?,
            tags: list(9)?,
            admin: row.get(10)?,
            allowed_ips: row.get::<_, Option<_>>(11)?.map(|Json(addresses)| addresses),
            fields: list(12)?,
            redacted: row.get(13)?,
            public_id: row.get(14)?,
            public_key: row.get::<_, Option<_>>(15)?.map(|Json(half)| half),
            created_at: row.get(16)?,
            last_used_at: row.get(17)?,
            use_is_told: row.get(18)?,
            forgotten_at: row.get(19)?,
        })
    }

    /// Inserts or updates.
    pub fn save(&self, db: &Db) -> Result<()> {
        let statement = "INSERT INTO keys VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17, ?18, ?19, ?20, ?21)
            ON CONFLICT (id) DO UPDATE SET name = ?2, kind = ?3, origin = ?4, state = ?5, valid_from = ?6, expires_at = ?7,
                revokes_at = ?8, roles = ?9, tags = ?10, admin = ?11, allowed_ips = ?12, fields = ?13, redacted = ?14,
                public_id = ?15, public_key = ?16, created_at = ?17, last_used_at = ?18, use_is_told = ?19,
                forgotten_at = ?20, search = ?21";
        let Life { state, valid_from, expires_at, revokes_at, .. } = self.life;
        let row = params![
            self.id,
            self.name,
            self.kind,
            self.origin,
            state,
            valid_from,
            expires_at,
            revokes_at,
            Json(&self.roles),
            Json(&self.tags),
            self.admin,
            self.allowed_ips.as_ref().map(Json),
            Json(&self.fields),
            self.redacted,
            self.public_id,
            self.public_key.as_ref().map(Json),
            self.created_at,
            self.last_used_at,
            self.use_is_told,
            self.forgotten_at,
            self.search_text(),
        ];
        db.execute(statement, row).map(drop)
    }

    /// One term a line, each line ended.
    fn search_text(&self) -> String {
        let prints = self.public_key.as_ref().map(|half| &half.fingerprints);
        let terms = [&self.name]
            .into_iter()
            .chain(&self.roles)
            .chain(&self.tags)
            .chain([&self.redacted])
            .chain(&self.public_id);
        let terms =
            terms.chain(prints.into_iter().flat_map(|prints| [&prints.sha256].into_iter().chain(&prints.openssh)));
        terms.map(|term| term.to_lowercase() + "\n").collect()
    }

    /// Visits the keys that match an SQL clause. A row that can't be read is passed over, so that it hides no other;
    /// doctor reports it.
    pub fn each(db: &Db, clause: &str, values: impl Params, mut visit: impl FnMut(Self) -> Result<()>) -> Result<()> {
        let mut statement = db.sql.prepare_cached(&query(clause))?;
        let mut rows = statement.query(values)?;
        while let Some(row) = rows.next()? {
            Self::from_row(row).map_or(Ok(()), &mut visit)?;
        }
        Ok(())
    }

    pub fn select(db: &Db, clause: &str, values: impl Params) -> Result<Vec<Self>> {
        let mut keys = Vec::new();
        Self::each(db, clause, values, |key| {
            keys.push(key);
            Ok(())
        })?;
        Ok(keys)
    }

    pub fn get(db: &Db, id: &KeyId) -> Result<Option<Self>> {
        Ok(db.rows(&query("WHERE id = ?"), [id], Self::from_row)?.pop())
    }

    pub fn load(db: &Db, id: &KeyId) -> Result<Self> {
        Self::get(db, id)?.ok_or_else(not_found)
    }

    /// By exact name or by id, never by a guess. A key in the bin is found by id alone.
    pub fn find(db: &Db, reference: &str) -> Result<Self> {
        let name = names::normalise(reference);
        if let Some(id) = db.value("SELECT id FROM keys WHERE name = ? AND forgotten_at IS NULL", [&name])? {
            // One flipped bit in the index would otherwise answer with another key's secret.
            let key = Self::get(db, &id)?.filter(|key| key.name == name);
            return key.ok_or_else(|| damaged("its index of names is wrong"));
        }
        if let Some(key) = Self::get(db, &KeyId::from(reference))? {
            return Ok(key);
        }
        if db.count("SELECT count(*) FROM operations WHERE reserved_name = ?", [&name])? > 0 {
            let message = format!("Creating “{name}” was interrupted, and it is not yet known whether it exists.");
            return Err(Error::new(
                ErrorCode::UnknownOutcome,
                message,
                "Sync to find out; `keywright operations` has more.",
            ));
        }
        Err(match db.value::<KeyId>("SELECT id FROM keys WHERE name = ? AND forgotten_at IS NOT NULL", [&name])? {
            Some(id) => {
                Error::new(ErrorCode::NotFound, format!("“{name}” is in the bin, as {id}."), "Restore it first.")
            }
            None => not_found(),
        })
    }

    /// The one live key outside the bin with this public half. `None` when several have it.
    pub fn with_public_id(db: &Db, public_id: Option<&str>) -> Result<Option<Self>> {
        let mut keys = Self::select(db, "WHERE public_id = ?", [public_id])?;
        keys.retain(|key| key.forgotten_at.is_none() && !key.life.state.has_ended());
        Ok(keys.pop().filter(|_| keys.is_empty()))
    }

    pub fn has_secret(&self) -> bool {
        !self.fields.is_empty()
    }
}

/// Does not repeat what was asked for: people paste a secret where a name belongs.
fn not_found() -> Error {
    Error::new(ErrorCode::NotFound, "No key has that name or id.", "Names are exact; `keywright list` shows them.")
}
