//! The pairs that sign for SSH.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use keywright_formats::{PublicKey, SshSigner};
use keywright_model::{Error, ErrorCode, Key, KeyId, Origin, Result, locked};
use keywright_store::Db;

/// The keys that have signed. They go with the session at Lock.
#[derive(Default)]
pub struct Signers(Mutex<HashMap<KeyId, Arc<SshSigner>>>);

impl Signers {
    pub fn of(&self, db: &Db, key: &Key) -> Result<Arc<SshSigner>> {
        if let Some(signer) = locked(&self.0).get(&key.id) {
            return Ok(signer.clone());
        }
        let signer = Arc::new(SshSigner::new(&db.private_key(key)?)?);
        locked(&self.0).insert(key.id.clone(), signer.clone());
        Ok(signer)
    }
}

/// Oldest first, since a server takes the first that fits: a new key must not change whom the user signs in as.
/// One that is damaged hides no other.
pub fn offered(db: &Db) -> Result<Vec<(Key, PublicKey)>> {
    let mut pairs: Vec<(Key, PublicKey)> = Vec::new();
    for key in db.ssh_keys()?.into_iter().filter(Key::signs_for_ssh) {
        if let Ok(public) = db.public_key(&key)
            && pairs.iter().all(|(_, earlier)| *earlier != public)
        {
            pairs.push((key, public));
        }
    }
    Ok(pairs)
}

pub fn offered_as(db: &Db, public: &PublicKey) -> Result<Key> {
    let found = db.keys_same_as(&public.to_der())?.into_iter().find(Key::signs_for_ssh);
    found.ok_or_else(|| {
        Error::new(
            ErrorCode::NotFound,
            "No pair that signs for SSH has this key.",
            "Switch one on.",
        )
    })
}

/// Keywright knows of no server that trusts an SSH key, unless it made that key for a git host and put it there.
pub(crate) fn chore_for_successor(db: &Db, key: &Key, is_placed: bool) -> Result<Option<String>> {
    let had_a_life_before = db
        .versions(key.line())?
        .iter()
        .any(|version| version.origin != Origin::Generated);
    let chore = "SSH: add the new public key to each server that trusts the old one, as in its authorized_keys";
    Ok((key.signs_for_ssh() && (had_a_life_before || !is_placed)).then(|| chore.to_owned()))
}

/// Decides for all of the key's versions. The caller saves `key`.
pub(crate) fn choose(db: &Db, key: &mut Key, is_on: bool) -> Result<()> {
    if !key.fits_ssh() {
        return Err(Error::at_field(
            "ssh",
            "SSH takes only Ed25519, RSA and NIST ECDSA pairs.",
        ));
    }
    if is_on && key.is_past() {
        let message = "An earlier version is not offered. Rename it, which makes it a key of its own that can be.";
        return Err(Error::at_field("ssh", message));
    }
    key.ssh = Some(is_on);
    for other in db.versions(key.line())?.into_iter().filter(|other| other.id != key.id) {
        db.save_key(&Key { ssh: key.ssh, ..other })?;
    }
    Ok(())
}
