//! Which key of the vault a listed one is. Only what is certain counts here; a mere likeness is put to the user.

use sha2::{Digest, Sha256};

use crate::{
    AccountId, KeyId, Result,
    accounts::Link,
    commands::KeyKind,
    keys::{Key, ending, lookalikes, redact_masked},
    placements::Placement,
    provider::{RemoteKey, Reported},
    vault::Db,
};

pub(super) fn owner(db: &Db, link: &Link, Reported { key: remote, secrets }: &Reported) -> Result<Option<KeyId>> {
    let takes_pairs = !link.description().capabilities.upload.is_empty();
    let key = if let Some(public) = remote.public() {
        Key::same_as(db, &public.to_der())?
    } else if let Some(secrets) = secrets {
        Key::same_as(db, secrets.main().expose().as_bytes())?
    } else if takes_pairs {
        Key::select(db, "WHERE kind = 'key_pair' AND redacted = ? AND forgotten_at IS NULL", [&remote.public_id])?.pop()
    } else if let Some(key) = Key::with_public_id(db, remote.public_id.as_deref())? {
        Some(key)
    } else if let Some(key) = lookalikes::stored_beside(db, remote.public_id.as_deref())? {
        Some(key).filter(|key| could_end_so(key, remote))
    } else {
        seen_before(db, link, remote)?
    };
    Ok(key.map(|key| key.id))
}

/// A token that has or had this remote id at another account of the same provider.
fn seen_before(db: &Db, link: &Link, remote: &RemoteKey) -> Result<Option<Key>> {
    let provider = &link.account.provider;
    let clause = "WHERE id IN (SELECT key FROM digests WHERE digest = ?1 UNION ALL SELECT key FROM placements
        WHERE account IN (SELECT id FROM accounts WHERE provider = ?2 AND id != ?3) AND remote_id = ?4 AND state != 'revoked')";
    let values = (db.digest(&mark(provider, &remote.id))?, provider, &link.account.id, &remote.id);
    let mut keys = Key::select(db, clause, values)?.into_iter();
    Ok(keys.find(|key| key.kind == KeyKind::Token && could_end_so(key, remote)))
}

fn could_end_so(key: &Key, remote: &RemoteKey) -> bool {
    let told = remote.redacted.as_deref().and_then(redact_masked);
    ending(&key.redacted).zip(told.as_deref().and_then(ending)).is_none_or(|(ours, theirs)| ours == theirs)
}

/// Before an account is removed: lets its tokens be known again by their remote ids, should it be added anew.
pub(crate) fn remember_keys_of(db: &Db, account: &AccountId) -> Result<()> {
    let provider: String = db.value("SELECT provider FROM accounts WHERE id = ?", [account])?.unwrap_or_default();
    for placement in Placement::select(db, "WHERE account = ?", [account])? {
        if let Some((key, remote_id)) = placement.key.as_ref().zip(placement.remote_id()) {
            Key::load(db, key)?.save_digest(db, &mark(&provider, remote_id), false)?;
        }
    }
    Ok(())
}

fn mark(provider: &str, remote_id: &str) -> Vec<u8> {
    Sha256::digest(format!("placement\0{provider}\0{remote_id}")).to_vec()
}
