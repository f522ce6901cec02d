//! Giving a key the secret that the vault lacks, and keeping a wrong one out.

use keywright_formats::read_private_key;
use keywright_model::{
    Action, Error, ErrorCode, Key, KeyId, KeyKind, OperationId, Origin, Result, Secret, Secrets, Status,
    provider::{Credential, CredentialShape, Registry},
};
use keywright_store::{Store, vault::Db};
use sha2::{Digest, Sha256};

use crate::{
    journal::{self, recovery},
    keys::placed,
    online::{Held, Link, Online},
};

pub fn attach(online: &Online, key: &str, secrets: Secrets) -> Result<KeyId> {
    let (key, secrets) = online.read(|db| {
        let key = db.find_key(key)?;
        named_as_at_provider(db, online.providers(), &key, secrets).map(|secrets| (key, secrets))
    })?;
    require_not_refused(online, &key, &secrets)?;
    if let Some(waiting) = online.write(|db| attach_to(db, &mut db.key(&key.id)?, &secrets))? {
        recovery::recover(online, &waiting)?;
    }
    Ok(key.id)
}

/// An attached secret can't be overwritten, so a wrong one is kept out wherever the provider can tell.
pub(super) fn require_not_refused(online: &Online, key: &Key, secrets: &Secrets) -> Result<()> {
    if key.kind == KeyKind::KeyPair || key.has_secret() || key.life.status(online.now()) != Status::Active {
        return Ok(());
    }
    for placement in online.read(|db| placed::live(db, key, None))? {
        // An account that points elsewhere now must not be sent this secret.
        let Some(remote) = placement.remote.filter(|_| placement.made_by.is_none()) else {
            continue;
        };
        let link = Link::open(online, &placement.account)?;
        let tried = link
            .connection
            .verify(&remote, &Credential::Token(secrets.clone()), online.task);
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
    if db
        .secrets(key)
        .is_ok_and(|held| is_known_hash(db, key, held.main()) != Some(false))
    {
        let message = format!("“{}” has its secret already.", key.name);
        return Err(Error::new(
            ErrorCode::Conflict,
            message,
            "To replace it, rotate the key.",
        ));
    }
    let mismatch = || {
        Error::at_field(
            "fields",
            format!("That is not the secret of “{}”, which is {}.", key.name, key.redacted),
        )
    };
    match key.kind {
        KeyKind::KeyPair => {
            let private = read_private_key(secrets.main().expose().as_bytes(), None)?;
            if private.public_key() != db.public_key(key)? {
                return Err(mismatch());
            }
            db.save_pair(key, &private.public_key(), Some(&private))?;
        }
        KeyKind::Token => {
            let known_ending = key.redacted.rsplit('•').next().unwrap_or_default();
            let fits = is_known_hash(db, key, secrets.main())
                .unwrap_or_else(|| secrets.main().expose().ends_with(known_ending));
            if !fits {
                return Err(mismatch());
            }
            db.save_secrets(key, secrets, true)?;
        }
    }
    db.log(Action::Change, key, "Secret attached")?;
    journal::secret_arrived(db, &key.id)
}

/// Whether the secret has the SHA-256 that was noted when the key was made. `None` when none was.
fn is_known_hash(db: &Db, key: &Key, secret: &Secret) -> Option<bool> {
    let granted = (key.origin == Origin::Issued).then(|| db.grant(&key.id).ok()).flatten();
    let known = granted
        .map(|grant| grant.sha256)
        .or_else(|| db.unkept_sha256(key).ok().flatten())?;
    Some(known == hex::encode(Sha256::digest(secret.expose())))
}

/// A lone pasted value gets the field names of a token created there, and the public half that the provider told.
fn named_as_at_provider(db: &Db, providers: &Registry, key: &Key, secrets: Secrets) -> Result<Secrets> {
    let placed_at = db.placement_summaries(&key.id)?.into_iter().next();
    let provider = placed_at
        .map(|placement| providers.get(&placement.provider))
        .transpose()?;
    Ok(
        match (
            provider.as_ref().map(|provider| &provider.description().credential),
            &key.public_id,
        ) {
            (
                Some(CredentialShape::Token {
                    main,
                    public: Some(public),
                    ..
                }),
                Some(id),
            ) if secrets.iter().count() == 1 => Secrets::new(main, secrets.main().clone()).with(public, id.as_str()),
            _ => secrets,
        },
    )
}

/// Stores, after all, a secret that was only held in memory.
pub fn keep_held(store: Store, held: &Held, key: &KeyId) -> Result<()> {
    let gone = || {
        Error::new(
            ErrorCode::NoSecret,
            "That secret is no longer in memory.",
            "Attach it if you copied it.",
        )
    };
    let (draft, secrets) = held.open(store.vault, key)?.ok_or_else(gone)?;
    store.write(|db| match db.get_key(&draft.id)? {
        Some(key) if key.has_secret() => Ok(()),
        Some(mut key) => attach_to(db, &mut key, &secrets).map(drop),
        None => db.log(
            Action::Create,
            &db.add_token(&draft, Origin::Created, &secrets, None)?,
            "Stored",
        ),
    })
}
