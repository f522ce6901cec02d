//! One-time secrets that are not in the vault: the user chose so, or the vault could not be written.
//! They wait in memory, sealed, so that a Lock neither exposes nor loses them.

use std::sync::Mutex;

use zeroize::Zeroizing;

use super::{Draft, Key, attach, redact};
use crate::{
    Error, ErrorCode, KeyId, Keywright, Result, Secrets,
    app::{Context, locked},
    commands::{Action, KeyView, NewKey, Origin, ReleaseSecret},
    history,
    vault::Address,
};

#[derive(Default)]
pub(crate) struct Held(Mutex<Vec<Waiting>>);

#[derive(Clone)]
struct Waiting {
    shown: NewKey,
    draft: Draft,
    envelope: Vec<u8>,
}

/// The reply for a token that was just made. Its secret is held here unless `key` says that the vault has it.
pub(crate) fn present(
    cx: &Context,
    key: KeyView,
    draft: &Draft,
    secrets: &Secrets,
    warning: Option<Error>,
) -> Result<NewKey> {
    let fields = secrets.iter().map(|(field, _)| field.to_owned()).collect();
    let key = KeyView { redacted: redact(secrets.main().expose()), ..key };
    let shown = NewKey { kept: key.has_secret, key, fields, warning };
    if !shown.kept {
        let values: Vec<_> = secrets.iter().map(|(_, value)| value.expose()).collect();
        let plaintext = Zeroizing::new(serde_json::to_vec(&values).map_err(Error::internal)?);
        let envelope = cx.vault().memory_sealer()?.seal(Address::of(draft.id.as_str(), "held"), &plaintext)?;
        locked(&cx.app.held.0).push(Waiting { shown: shown.clone(), draft: draft.clone(), envelope });
    }
    Ok(shown)
}

pub(crate) fn waiting(app: &Keywright) -> Vec<NewKey> {
    locked(&app.held.0).iter().map(|waiting| waiting.shown.clone()).collect()
}

pub(crate) fn open(cx: &Context, id: &KeyId) -> Result<Option<(Draft, Secrets)>> {
    let Some(waiting) = locked(&cx.app.held.0).iter().find(|waiting| waiting.draft.id == *id).cloned() else {
        return Ok(None);
    };
    let plaintext = cx.vault().memory_sealer()?.open(Address::of(id.as_str(), "held"), &waiting.envelope);
    let values = plaintext.and_then(|plaintext| serde_json::from_slice::<Vec<_>>(&plaintext).ok());
    let values = values.ok_or_else(|| Error::internal("a held secret does not open"))?;
    Ok(Secrets::from_fields(waiting.shown.fields.into_iter().zip(values)).map(|secrets| (waiting.draft, secrets)))
}

pub(crate) fn release(cx: &Context, request: ReleaseSecret) -> Result<()> {
    if request.keep {
        let gone =
            || Error::new(ErrorCode::NoSecret, "That secret is no longer in memory.", "Attach it if you copied it.");
        let (draft, secrets) = open(cx, &request.key)?.ok_or_else(gone)?;
        cx.write(|db| match Key::get(db, &draft.id)? {
            Some(key) if key.has_secret() => Ok(()),
            Some(mut key) => attach::attach_to(db, &mut key, &secrets).map(drop),
            None => {
                history::record(db, Action::Create, &draft.save_token(db, Origin::Created, &secrets, None)?, "Stored")
            }
        })?;
    }
    locked(&cx.app.held.0).retain(|waiting| waiting.draft.id != request.key);
    Ok(())
}
