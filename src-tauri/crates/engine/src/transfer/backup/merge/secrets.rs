//! The secrets of keys. A value that another takes the place of stays, as an earlier version.

use keywright_formats::read_key;
use keywright_model::{Key, KeyId, KeyKind, Life, Lineage, Origin, Part, Result, Secrets, Standing, Status};
use keywright_store::{Address, Db};
use sha2::{Digest, Sha256};

use super::{Merge, WholeKey, clocks::Side};
use crate::keys::standings;

/// A value that one side had for a key, which now has another.
pub(super) struct Displaced {
    key: Key,
    secrets: Secrets,
    /// How often the key's value had changed by then.
    count: u32,
    state: Status,
}

/// Saves the record of a new key, with all that the backup has of its material.
pub(super) fn add(db: &Db, key: &mut Key, whole: &WholeKey) -> Result<()> {
    match (whole.secrets(), &whole.public_pem) {
        (Some(secrets), _) => save(db, key, &secrets),
        (None, Some(pem)) if key.kind == KeyKind::KeyPair => save_pem(db, key, pem),
        _ => db
            .save_key(key)
            .and_then(|()| save_unkept(db, key, &whole.unkept_sha256)),
    }
}

fn save(db: &Db, key: &mut Key, secrets: &Secrets) -> Result<()> {
    match key.kind {
        KeyKind::KeyPair => save_pem(db, key, secrets.main().expose()),
        KeyKind::Token => db.save_secrets(key, secrets, true),
    }
}

fn save_pem(db: &Db, key: &mut Key, pem: &str) -> Result<()> {
    let file = read_key(pem.as_bytes(), None)?;
    db.save_pair(key, &file.public, file.private.as_ref())
}

fn save_unkept(db: &Db, key: &Key, sha256: &[String]) -> Result<()> {
    if sha256.is_empty() {
        return Ok(());
    }
    db.seal_json(Address::of(key.id.as_str(), "sha256"), &sha256)?;
    for (position, digest) in sha256.iter().filter_map(|digest| hex::decode(digest).ok()).enumerate() {
        db.save_digest(key, &digest, position == 0)?;
    }
    Ok(())
}

pub(super) fn join(merge: &mut Merge, mut key: Key, whole: &WholeKey) -> Result<Option<Displaced>> {
    let db = merge.db;
    let id = key.id.to_string();
    let opened = key
        .fields
        .iter()
        .filter_map(|field| Some((field.clone(), db.secret(&key, Some(field)).ok()?)));
    let ours = Secrets::from_fields(opened);
    if key.kind == KeyKind::KeyPair && db.public_key(&key).is_err() {
        let pem = ours
            .as_ref()
            .map(|secrets| secrets.main().expose())
            .or(whole.public_pem.as_deref());
        if let Some(pem) = pem {
            save_pem(db, &mut key, pem)?;
            merge.notes.mended(&key, "public key");
        }
    }
    let Some(theirs) = whole.secrets() else {
        if !key.has_secret() && !matches!(db.unkept_sha256(&key), Ok(Some(_))) {
            save_unkept(db, &key, &whole.unkept_sha256)?;
        }
        return Ok(None);
    };
    match ours {
        Some(ours) if includes(&ours, &theirs) => {
            db.save_ticks(&id, Part::Secret, merge.clocks.latest(&id, Part::Secret))?;
            Ok(None)
        }
        Some(ours) if !includes(&theirs, &ours) => choose(merge, key, ours, theirs).map(Some),
        _ => {
            if key.has_secret() {
                merge.notes.mended(&key, "key material");
            } else {
                merge.notes.key_change(&key.id, "gets its secret");
            }
            merge.clocks.take_theirs(&id, &[Part::Secret])?;
            save(db, &mut key, &theirs).map(|()| None)
        }
    }
}

pub(super) fn includes(all: &Secrets, part: &Secrets) -> bool {
    part.iter().all(|(field, value)| all.get(field) == Some(value))
}

/// Only a stored value that follows another key, as a copy or a carrier, ever changes under its id.
fn choose(merge: &mut Merge, mut key: Key, ours: Secrets, theirs: Secrets) -> Result<Displaced> {
    let (db, id) = (merge.db, key.id.to_string());
    let [our_count, their_count] =
        [Side::Ours, Side::Theirs].map(|side| merge.clocks.ticks(side, &id, Part::Secret).count);
    let can_change = key.kind == KeyKind::Token && key.origin == Origin::Stored && !db.is_credential(&key.id)?;
    let has_changed = can_change && our_count.max(their_count) > 0;
    // Otherwise each side attached a secret of its own, and either may be the one that works.
    let state = if has_changed { Status::Retired } else { Status::Unknown };
    if !has_changed
        || !merge
            .clocks
            .is_theirs_later(&id, Part::Secret, values(&ours), values(&theirs))
    {
        return Ok(Displaced {
            key,
            secrets: theirs,
            count: their_count,
            state,
        });
    }
    merge.clocks.take_theirs(&id, &[Part::Secret])?;
    merge.notes.key_change(&key.id, "gets a later value");
    db.delete_digests(&key.id)?;
    db.save_secrets(&mut key, &theirs, true)?;
    Ok(Displaced {
        key,
        secrets: ours,
        count: our_count,
        state,
    })
}

fn values(secrets: &Secrets) -> Vec<&str> {
    secrets.iter().map(|(_, value)| value.expose()).collect()
}

/// Makes it an earlier version of its key, unless one has it already.
pub(super) fn keep(
    merge: &mut Merge,
    Displaced {
        key,
        secrets,
        count,
        state,
    }: Displaced,
) -> Result<()> {
    let db = merge.db;
    let has_it = |version: &Key| db.secrets(version).is_ok_and(|held| includes(&held, &secrets));
    if db.versions(key.line())?.iter().any(has_it) {
        return Ok(());
    }
    let id = id_for_value(db, &key.id, count)?;
    let lineage = Lineage {
        line: Some(key.line().clone()),
        predecessor: None,
        standing: Standing::Earlier,
        ..key.lineage.clone()
    };
    let mut version = standings::nameless(Key {
        id,
        lineage,
        origin: Origin::Stored,
        life: Life::new(state),
        fields: Vec::new(),
        tags: Vec::new(),
        public_id: None,
        forgotten_at: None,
        ..key.clone()
    });
    version.forgotten_at = db.ticks(version.id.as_str(), Part::Bin)?.set.then_some(db.now);
    save(db, &mut version, &secrets)?;
    let replaced = db.ticks(version.id.as_str(), Part::Replaced)?;
    db.save_ticks(version.id.as_str(), Part::Replaced, replaced.next(true))?;
    merge
        .notes
        .key_change(&key.id, "keeps its other value as an earlier version");
    Ok(())
}

/// The same in every vault that keeps this value, so that a later merge does not have it twice. An id is shown, so
/// nothing of the secret goes into it.
fn id_for_value(db: &Db, key: &KeyId, count: u32) -> Result<KeyId> {
    let mut digest = Sha256::digest(format!("{key}/{count}"));
    loop {
        let id = KeyId::from(format!("key_{}", hex::encode(&digest[..12])).as_str());
        if db.get_key(&id)?.is_none() {
            return Ok(id);
        }
        digest = Sha256::digest(digest);
    }
}
