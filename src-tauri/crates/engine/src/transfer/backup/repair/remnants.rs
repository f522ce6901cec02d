//! Making sound records of the parts that a damaged vault has left.

use std::collections::HashSet;

use keywright_formats::read_key;
use keywright_model::{Action, Draft, Grant, Key, KeyId, KeyKind, Labels, Origin, Result, Secrets, Status};
use keywright_store::{
    Table,
    vault::{Address, Db},
};

use super::lines;

/// Writes the row of every sealed document again, and removes each row that has lost its document. Returns their ids.
pub(super) fn reindex(db: &Db) -> Result<HashSet<String>> {
    for id in db.records_sealed_as("account")? {
        db.save_account(&db.account(&id.as_str().into())?)?;
    }
    for id in db.records_sealed_as("placement")? {
        db.save_placement(&db.placement(&id.as_str().into())?)?;
    }
    for id in db.records_sealed_as("operation")? {
        db.save_operation(&db.operation(&id.as_str().into())?)?;
    }
    for id in db.records_sealed_as("rotation")? {
        db.save_rotation(&db.rotation(&id.as_str().into())?)?;
    }
    db.remove_rows_without_documents()
}

/// Gives a record to each secret that has outlived its own. Returns those keys.
/// `outdated` are the records that may have a name which has since passed to one of these.
pub(super) fn gather_orphaned_secrets(
    db: &Db,
    mut outdated: HashSet<KeyId>,
    lost: &mut Vec<String>,
) -> Result<Vec<KeyId>> {
    let mut gathered = Vec::new();
    for id in db.records_sealed_as("secret")? {
        let id = KeyId::from(id.as_str());
        let existing = db.get_key(&id)?;
        if existing.as_ref().is_some_and(Key::has_secret) {
            continue;
        }
        let mut key = match existing {
            Some(key) => key,
            None => {
                let key = new_record(db, &id, &outdated)?;
                outdated.insert(id.clone());
                lost.push(format!(
                    "“{}” has its secret, but its tags, dates and status were lost.",
                    key.name
                ));
                key
            }
        };
        key.fields = db.sealed_fields(&id)?;
        db.save_key(&key)?;
        db.log(Action::Restore, &key, "Its secret was found in the damaged vault")?;
        gathered.push(id);
    }
    Ok(gathered)
}

fn new_record(db: &Db, id: &KeyId, outdated: &HashSet<KeyId>) -> Result<Key> {
    let last_name = db.last_name_in_history(id)?;
    let wanted = last_name.as_deref().unwrap_or("recovered");
    let draft = Draft {
        id: id.clone(),
        ..db.draft_named_freely(wanted, Labels::default())?
    };
    let is_pair =
        db.sealed_fields(id)? == ["private_key"] && db.open(Address::of(id.as_str(), "public_key"))?.is_some();
    let mut key = draft.record(
        if is_pair { KeyKind::KeyPair } else { KeyKind::Token },
        Origin::Stored,
        db.now,
    );
    if let Ok(grant) = db.grant(id) {
        key.origin = Origin::Issued;
        key.roles = grant.roles;
        key.life.expires_at = grant.expires_at;
        key.life.state = if grant.revoked { Status::Revoked } else { Status::Active };
    }
    if last_name.is_some()
        && let Some(predecessor) = lines::predecessor_for(db, wanted, |id| outdated.contains(id))?
    {
        lines::succeed(db, &predecessor, &mut key, wanted)?;
    }
    Ok(key)
}

/// Has every record say no more than the vault still has, and makes the digests again.
pub(super) fn settle(db: &Db, lost: &mut Vec<String>) -> Result<()> {
    for id in db.record_ids(Table::Keys)? {
        let mut key = db.key(&id.as_str().into())?;
        let fields = key
            .fields
            .iter()
            .filter_map(|field| Some((field.clone(), db.secret(&key, Some(field)).ok()?)));
        let secrets = Secrets::from_fields(fields.collect::<Vec<_>>());
        if secrets.as_ref().map_or(0, |secrets| secrets.iter().count()) < key.fields.len() {
            lost.push(format!(
                "The secret of “{}” is lost. Restore a backup that has it, or attach it.",
                key.name
            ));
            key.fields.clear();
            db.save_key(&key)?;
        }
        match (key.kind, secrets) {
            (KeyKind::Token, Some(secrets)) => db.save_secrets(&mut key, &secrets, true)?,
            (KeyKind::Token, None) => save_unkept_digest(db, &key)?,
            (KeyKind::KeyPair, secrets) => settle_pair(db, &mut key, secrets, lost)?,
        }
        if key.origin == Origin::Issued && db.grant(&key.id).is_err() {
            settle_grant(db, key, lost)?;
        }
    }
    db.remove_what_refers_to_nothing()
}

fn save_unkept_digest(db: &Db, key: &Key) -> Result<()> {
    let sha256 = db.unkept_sha256(key)?.and_then(|sha256| hex::decode(sha256).ok());
    sha256.map_or(Ok(()), |sha256| db.save_digest(key, &sha256, true))
}

fn settle_pair(db: &Db, key: &mut Key, secrets: Option<Secrets>, lost: &mut Vec<String>) -> Result<()> {
    if let Some(secrets) = secrets {
        let file = read_key(secrets.main().expose().as_bytes(), None)?;
        return db.save_pair(key, &file.public, file.private.as_ref());
    }
    match db.public_key(key) {
        Ok(public) => db.save_pair(key, &public, None),
        Err(_) => {
            lost.push(format!(
                "Both halves of “{}” are lost, so its record is removed.",
                key.name
            ));
            db.delete_key(key)
        }
    }
}

fn settle_grant(db: &Db, mut key: Key, lost: &mut Vec<String>) -> Result<()> {
    let Some(sha256) = db.main_sha256(&key)? else {
        lost.push(format!("“{}” can no longer be put into the verifier file.", key.name));
        key.origin = Origin::Stored;
        return db.save_key(&key);
    };
    db.save_grant(&grant_of(&key, sha256), &key.id)
}

pub(super) fn grant_of(key: &Key, sha256: String) -> Grant {
    Grant {
        sha256,
        roles: key.roles.clone(),
        allowed_ips: key.allowed_ips.clone().unwrap_or_default(),
        expires_at: key.life.expires_at,
        revoked: key.life.state == Status::Revoked,
    }
}
