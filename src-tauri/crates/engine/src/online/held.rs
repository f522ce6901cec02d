//! One-time secrets that are not in the vault: the user chose so, or the vault could not be written.
//! They wait in memory, sealed, so that a Lock neither exposes nor loses them.

use std::sync::Mutex;

use keywright_model::{Draft, Error, Key, KeyId, PlacementSummary, Result, Secrets, locked, redact::redact};
use keywright_store::{Vault, vault::Address};
use zeroize::Zeroizing;

/// A token whose secret was just made.
#[derive(Clone, Debug)]
pub struct NewToken {
    /// It has no fields unless the vault has the secret, and no record at all if the vault could not be written.
    pub key: Key,
    pub placements: Vec<PlacementSummary>,
    /// The names of the secret fields, main first.
    pub fields: Vec<String>,
    pub warning: Option<Error>,
}

#[derive(Default)]
pub struct Held(Mutex<Vec<Waiting>>);

#[derive(Clone)]
struct Waiting {
    token: NewToken,
    draft: Draft,
    envelope: Vec<u8>,
}

impl NewToken {
    pub(crate) fn new(key: Key, placements: Vec<PlacementSummary>, warning: Option<Error>) -> Self {
        Self {
            fields: key.fields.clone(),
            key,
            placements,
            warning,
        }
    }
}

impl Held {
    /// Holds the token's secrets, unless the vault has them.
    pub(crate) fn take_in(
        &self,
        vault: &Vault,
        mut token: NewToken,
        draft: &Draft,
        secrets: &Secrets,
    ) -> Result<NewToken> {
        token.fields = secrets.iter().map(|(field, _)| field.to_owned()).collect();
        token.key.redacted = redact(secrets.main().expose());
        if !token.key.has_secret() {
            let values: Vec<_> = secrets.iter().map(|(_, value)| value.expose()).collect();
            let plaintext = Zeroizing::new(serde_json::to_vec(&values).map_err(Error::internal)?);
            let envelope = vault
                .memory_sealer()?
                .seal(Address::of(draft.id.as_str(), "held"), &plaintext)?;
            locked(&self.0).push(Waiting {
                token: token.clone(),
                draft: draft.clone(),
                envelope,
            });
        }
        Ok(token)
    }

    pub fn waiting(&self) -> Vec<NewToken> {
        locked(&self.0).iter().map(|waiting| waiting.token.clone()).collect()
    }

    pub fn open(&self, vault: &Vault, id: &KeyId) -> Result<Option<(Draft, Secrets)>> {
        let Some(waiting) = locked(&self.0).iter().find(|waiting| waiting.draft.id == *id).cloned() else {
            return Ok(None);
        };
        let plaintext = vault
            .memory_sealer()?
            .open(Address::of(id.as_str(), "held"), &waiting.envelope);
        let values = plaintext.and_then(|plaintext| serde_json::from_slice::<Vec<_>>(&plaintext).ok());
        let values = values.ok_or_else(|| Error::internal("a held secret does not open"))?;
        Ok(Secrets::from_fields(waiting.token.fields.into_iter().zip(values)).map(|secrets| (waiting.draft, secrets)))
    }

    /// Returns whether `other` had any.
    pub fn take_over(&self, other: &Self) -> bool {
        let taken = std::mem::take(&mut *locked(&other.0));
        let had_any = !taken.is_empty();
        locked(&self.0).extend(taken);
        had_any
    }

    pub fn release(&self, id: &KeyId) {
        locked(&self.0).retain(|waiting| waiting.draft.id != *id);
    }
}
