//! The sealed part of a key: its secrets, its note and where it is used.

use std::collections::HashSet;

use keywright_formats::{PrivateKey, PublicKey, read_key, read_private_key};
use rusqlite::params;
use sha2::{Digest, Sha256};

use super::{Key, PublicHalf, redact};
use crate::{
    Error, ErrorCode, Result, Secret, Secrets,
    commands::KeyKind,
    provider::Credential,
    vault::{Address, Db, unopenable},
};

/// The one secret field of a key pair, as PKCS#8 PEM.
const PRIVATE_KEY: &str = "private_key";

impl Key {
    fn address<'a>(&'a self, purpose: &'a str) -> Address<'a> {
        Address::of(self.id.as_str(), purpose)
    }

    fn field_address<'a>(&'a self, field: &'a str) -> Address<'a> {
        Address { field, ..self.address("secret") }
    }

    /// A named field, or the main one.
    pub fn secret(&self, db: &Db, field: Option<&str>) -> Result<Secret> {
        let field = &self.fields[self.choose_field(&self.fields, field)?];
        db.open_text(self.field_address(field))?.ok_or_else(|| unopenable(self.field_address(field)))
    }

    pub(super) fn choose_field(&self, fields: &[String], wanted: Option<&str>) -> Result<usize> {
        if fields.is_empty() {
            return Err(self.no_secret());
        }
        fields.iter().position(|field| wanted.is_none_or(|wanted| wanted == field)).ok_or_else(|| {
            let hint = format!("Its fields are: {}.", fields.join(", "));
            Error::new(ErrorCode::NotFound, format!("“{}” has no such field.", self.name), hint)
        })
    }

    pub fn secrets(&self, db: &Db) -> Result<Secrets> {
        let fields = self.fields.iter().map(|field| Ok((field.clone(), self.secret(db, Some(field))?)));
        Secrets::from_fields(fields.collect::<Result<Vec<_>>>()?).ok_or_else(|| self.no_secret())
    }

    fn no_secret(&self) -> Error {
        let what = if self.kind == KeyKind::KeyPair { "private key" } else { "secret" };
        let message = format!("The vault does not have the {what} of “{}”.", self.name);
        Error::new(ErrorCode::NoSecret, message, "Attach it if you have it, or rotate the key.")
    }

    pub fn private_key(&self, db: &Db) -> Result<PrivateKey> {
        self.require_pair()?;
        Ok(read_private_key(self.secret(db, None)?.expose().as_bytes(), None)?)
    }

    /// From the sealed copy, so that editing the file can't swap in another key.
    pub fn public(&self, db: &Db) -> Result<PublicKey> {
        self.require_pair()?;
        let pem = db.open(self.address("public_key"))?.ok_or_else(|| unopenable(self.address("public_key")))?;
        Ok(read_key(&pem, None)?.public)
    }

    fn require_pair(&self) -> Result<()> {
        match self.kind {
            KeyKind::KeyPair => Ok(()),
            KeyKind::Token => {
                Err(Error::invalid(format!("“{}” is a token, not a key pair.", self.name), "Choose a key pair."))
            }
        }
    }

    pub fn credential(&self, db: &Db) -> Result<Credential> {
        Ok(match self.kind {
            KeyKind::Token => Credential::Token(self.secrets(db)?),
            KeyKind::KeyPair => Credential::KeyPair(Box::new(self.private_key(db)?)),
        })
    }

    /// Saves the record with a token's secrets. Without `keep`, only what recognises them is saved.
    pub fn save_secrets(&mut self, db: &Db, secrets: &Secrets, keep: bool) -> Result<()> {
        self.fields.iter().try_for_each(|field| db.erase(self.field_address(field)))?;
        self.fields = secrets.iter().filter(|_| keep).map(|(field, _)| field.to_owned()).collect();
        self.redacted = redact(secrets.main().expose());
        self.save(db)?;
        for (position, (field, value)) in secrets.iter().enumerate() {
            if keep {
                db.seal(self.field_address(field), value.expose().as_bytes())?;
            }
            self.save_digest(db, &Sha256::digest(value.expose()), position == 0)?;
            // In a log or a leak alert it will appear without stray white space.
            if value.expose().trim() != value.expose() {
                self.save_digest(db, &Sha256::digest(value.expose().trim()), false)?;
            }
        }
        if keep {
            return db.erase(self.address("sha256"));
        }
        // Digests are keyed to this vault. With these, another that a backup is restored into can make its own.
        let hashes: Vec<_> = secrets.iter().map(|(_, value)| hex::encode(Sha256::digest(value.expose()))).collect();
        db.seal_json(self.address("sha256"), &hashes)
    }

    /// The SHA-256, in hex, of a token's main secret or of a pair's public half, where the vault knows it.
    pub fn main_sha256(&self, db: &Db) -> Result<Option<String>> {
        let digest = match self.kind {
            KeyKind::KeyPair => Sha256::digest(self.public(db)?.to_der()),
            KeyKind::Token if self.has_secret() => Sha256::digest(self.secret(db, None)?.expose()),
            KeyKind::Token => return self.unkept_sha256(db),
        };
        Ok(Some(hex::encode(digest)))
    }

    /// The SHA-256, in hex, of a main secret that the vault did not keep.
    pub fn unkept_sha256(&self, db: &Db) -> Result<Option<String>> {
        let hashes: Option<Vec<String>> = db.open_json(self.address("sha256"))?;
        Ok(hashes.and_then(|hashes| hashes.into_iter().next()))
    }

    /// Saves the record with a pair's public half, and its private half if there is one.
    pub fn save_pair(&mut self, db: &Db, public: &PublicKey, private: Option<&PrivateKey>) -> Result<()> {
        let half = PublicHalf::from(public);
        self.redacted = half.fingerprints.oci.clone();
        self.public_key = Some(half);
        if let Some(private) = private {
            db.seal(self.field_address(PRIVATE_KEY), private.to_pkcs8_pem()?.expose().as_bytes())?;
            self.fields = vec![PRIVATE_KEY.to_owned()];
        }
        db.seal(self.address("public_key"), public.to_pem().as_bytes())?;
        self.save(db)?;
        self.save_digest(db, &Sha256::digest(public.to_der()), true)
    }

    pub fn save_digest(&self, db: &Db, sha256: &[u8], is_main: bool) -> Result<()> {
        db.execute("INSERT OR IGNORE INTO digests VALUES (?, ?, ?)", params![db.digest(sha256)?, self.id, is_main])
            .map(drop)
    }

    /// The keys that have this text in any field, those outside the bin first.
    pub fn having_secret(db: &Db, secret: &str) -> Result<Vec<Self>> {
        let clause = "WHERE id IN (SELECT key FROM digests WHERE digest = ?) ORDER BY forgotten_at, created_at";
        Self::select(db, clause, [db.digest(&Sha256::digest(secret))?])
    }

    /// The key outside the bin with this main secret, or this public key's DER. One that has its secret comes first.
    pub fn same_as(db: &Db, content: &[u8]) -> Result<Option<Self>> {
        let clause = "WHERE id IN (SELECT key FROM digests WHERE digest = ? AND is_main)";
        let keys = Self::select(db, clause, [db.digest(&Sha256::digest(content))?])?;
        Ok(keys
            .into_iter()
            .filter(|key| key.forgotten_at.is_none())
            .min_by_key(|key| (!key.has_secret(), key.created_at)))
    }

    pub fn note(&self, db: &Db) -> Result<String> {
        Ok(db.open_text(self.address("note"))?.map(|note| note.expose().to_owned()).unwrap_or_default())
    }

    pub fn save_note(&self, db: &Db, note: &str) -> Result<()> {
        if note.is_empty() { db.erase(self.address("note")) } else { db.seal(self.address("note"), note.as_bytes()) }
    }

    pub fn uses(&self, db: &Db) -> Result<Vec<String>> {
        Ok(db.open_json(self.address("uses"))?.unwrap_or_default())
    }

    /// Adds those that it lacks.
    pub fn add_uses(&self, db: &Db, places: impl IntoIterator<Item = String>) -> Result<()> {
        let mut uses = self.uses(db)?;
        let mut known: HashSet<String> = uses.iter().cloned().collect();
        uses.extend(places.into_iter().filter(|place| known.insert(place.clone())));
        self.save_uses(db, &uses)
    }

    pub fn save_uses(&self, db: &Db, uses: &[String]) -> Result<()> {
        if uses.is_empty() { db.erase(self.address("uses")) } else { db.seal_json(self.address("uses"), &uses) }
    }
}
