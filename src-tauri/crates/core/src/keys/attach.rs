//! Giving a key the secret that the vault lacks, and keeping a wrong one out.

use keywright_formats::read_private_key;
use sha2::{Digest, Sha256};

use super::{Key, tokens::checked_secrets, view};
use crate::{
    Error, ErrorCode, OperationId, Result, Secret, Secrets,
    accounts::{self, Link},
    app::Context,
    commands::{Action, AttachSecret, KeyKind, KeyView, Origin, Status},
    history,
    issuer::Grant,
    journal::{self, Operation},
    placements,
    provider::{Credential, CredentialShape},
    vault::Db,
};

pub(crate) fn attach(cx: &Context, request: AttachSecret) -> Result<KeyView> {
    let secrets = checked_secrets(request.fields)?;
    let (key, secrets) = cx.read(|db| {
        let key = Key::find(db, &request.key)?;
        named_as_at_provider(cx, db, &key, secrets).map(|secrets| (key, secrets))
    })?;
    require_not_refused(cx, &key, &secrets)?;
    if let Some(waiting) = cx.write(|db| attach_to(db, &mut Key::load(db, &key.id)?, &secrets))? {
        journal::recovery::recover(cx, &waiting)?;
    }
    cx.read(|db| view::by_id(db, &key.id))
}

/// An attached secret can't be overwritten, so a wrong one is kept out wherever the provider can tell.
pub(super) fn require_not_refused(cx: &Context, key: &Key, secrets: &Secrets) -> Result<()> {
    if key.kind == KeyKind::KeyPair || key.has_secret() || key.life.status(cx.now()) != Status::Active {
        return Ok(());
    }
    for placement in cx.read(|db| placements::live(db, key, None))? {
        // An account that points elsewhere now must not be sent this secret.
        let Some(remote) = placement.remote.filter(|_| placement.made_by.is_none()) else { continue };
        let link = Link::open(cx, &placement.account)?;
        let tried = link.connection.verify(&remote, &Credential::Token(secrets.clone()), cx.task);
        if tried.is_err_and(|error| error.code == ErrorCode::WrongCredential) {
            return Err(Error::at_field(
                "fields",
                format!("{} refuses that as the secret of “{}”.", link.account.name, key.name),
            ));
        }
    }
    Ok(())
}

/// Returns the operation that was waiting for the secret, if one was.
pub(super) fn attach_to(db: &Db, key: &mut Key, secrets: &Secrets) -> Result<Option<OperationId>> {
    // Overwriting would lose a secret, unless it is one that no longer opens or never was this key's.
    if key.secrets(db).is_ok_and(|held| is_known_hash(db, key, held.main()) != Some(false)) {
        let message = format!("“{}” has its secret already.", key.name);
        return Err(Error::new(ErrorCode::Conflict, message, "To replace it, rotate the key."));
    }
    let mismatch =
        || Error::at_field("fields", format!("That is not the secret of “{}”, which is {}.", key.name, key.redacted));
    match key.kind {
        KeyKind::KeyPair => {
            let private = read_private_key(secrets.main().expose().as_bytes(), None)?;
            if private.public_key() != key.public(db)? {
                return Err(mismatch());
            }
            key.save_pair(db, &private.public_key(), Some(&private))?;
        }
        KeyKind::Token => {
            let known_ending = key.redacted.rsplit('•').next().unwrap_or_default();
            let fits = is_known_hash(db, key, secrets.main())
                .unwrap_or_else(|| secrets.main().expose().ends_with(known_ending));
            if !fits {
                return Err(mismatch());
            }
            key.save_secrets(db, secrets, true)?;
        }
    }
    history::record(db, Action::Change, key, "Secret attached")?;
    Operation::secret_arrived(db, &key.id)
}

/// Whether the secret has the SHA-256 that was noted when the key was made. `None` when none was.
fn is_known_hash(db: &Db, key: &Key, secret: &Secret) -> Option<bool> {
    let granted = (key.origin == Origin::Issued).then(|| Grant::load(db, &key.id).ok()).flatten();
    let known = granted.map(|grant| grant.sha256).or_else(|| key.unkept_sha256(db).ok().flatten())?;
    Some(known == hex::encode(Sha256::digest(secret.expose())))
}

/// A lone pasted value gets the field names of a token created there, and the public half that the provider told.
fn named_as_at_provider(cx: &Context, db: &Db, key: &Key, secrets: Secrets) -> Result<Secrets> {
    let placed_at = view::placements(db, &key.id)?.into_iter().next();
    let provider = placed_at.map(|placement| accounts::provider(cx.app, &placement.provider)).transpose()?;
    Ok(match (provider.as_ref().map(|provider| &provider.description().credential), &key.public_id) {
        (Some(CredentialShape::Token { main, public: Some(public), .. }), Some(id)) if secrets.iter().count() == 1 => {
            Secrets::new(main, secrets.main().clone()).with(public, id.as_str())
        }
        _ => secrets,
    })
}
