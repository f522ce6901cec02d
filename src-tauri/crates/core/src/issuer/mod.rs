//! The local issuer: tokens for the user's own service, and the verifier file that checks them.
//! With no network there is no reply to lose, so one transaction does what the journal does for a provider.

pub(crate) mod verifier;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{
    Error, KeyId, Result, Secret, Secrets,
    commands::{Action, KeyKind, Origin, Role, Status},
    form::{Choice, Choices, Field, FieldKind, Form, Meaning, Values},
    history,
    ids::random,
    keys::{Draft, Key, twins},
    roles,
    vault::{Address, Db},
};

const BASE62: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
/// 238 random bits.
const RANDOM_LENGTH: usize = 40;

/// What the verifier says of a key. Sealed, so that editing the file grants nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grant {
    pub sha256: String,
    pub roles: Vec<String>,
    pub allowed_ips: Vec<String>,
    pub expires_at: Option<DateTime<Utc>>,
    pub revoked: bool,
}

impl Grant {
    pub fn load(db: &Db, key: &KeyId) -> Result<Self> {
        db.document(Address::of(key.as_str(), "verifier"))
    }

    pub fn save(&self, db: &Db, key: &KeyId) -> Result<()> {
        db.seal_json(Address::of(key.as_str(), "verifier"), self)
    }

    /// The form values that issue a twin.
    pub fn settings(&self) -> Values {
        Values::default().with("roles", self.roles.clone()).with("allowed_ips", self.allowed_ips.clone())
    }
}

pub(crate) fn form(db: &Db) -> Result<Form> {
    let roles = roles::of_provider(db, None)?;
    let options =
        roles.iter().map(|role| Choice::new(&role.name, &role.name).detail(role.permissions.join(", "))).collect();
    Ok(vec![
        Field::new("roles", "Roles", FieldKind::MultiChoice(Choices { options, ..Choices::default() }))
            .means(Meaning::Roles),
        Field::new("expires_at", "Expires", FieldKind::Date).means(Meaning::Expiry).help("Leave empty for never."),
        Field::new("allowed_ips", "Allowed IPs", FieldKind::IpList { ranges: false })
            .means(Meaning::AllowedIps)
            .placeholder("203.0.113.0/24")
            .warn_if_empty("With none, the key works from any address."),
    ])
}

/// `kw_`, the random part, and six characters of its CRC-32, by which a scanner tells a real key from a lookalike.
fn new_secret() -> Result<Secret> {
    let mut body = String::with_capacity(RANDOM_LENGTH);
    while body.len() < RANDOM_LENGTH {
        // Six bits that fall outside the alphabet are dropped, so every character is equally likely.
        let characters = random::<64>()?.into_iter().filter_map(|byte| BASE62.get(usize::from(byte & 63)));
        body.extend(characters.map(|&character| char::from(character)).take(RANDOM_LENGTH - body.len()));
    }
    let crc = crc32fast::hash(body.as_bytes());
    let checksum: String =
        (0..6).rev().map(|place| char::from(BASE62[(crc / 62_u32.pow(place) % 62) as usize])).collect();
    Ok(format!("kw_{body}{checksum}").into())
}

pub(crate) fn issue(db: &Db, draft: &Draft, values: &Values, keep: bool) -> Result<(Key, Secrets)> {
    let secrets = Secrets::new("secret", new_secret()?);
    let grant = Grant {
        sha256: hex::encode(Sha256::digest(secrets.main().expose())),
        roles: values.list("roles").to_vec(),
        allowed_ips: values.list("allowed_ips").to_vec(),
        expires_at: values.date("expires_at"),
        revoked: false,
    };
    let mut key = draft.begin(db, KeyKind::Token, Origin::Issued)?;
    (key.roles, key.allowed_ips, key.life.expires_at) =
        (grant.roles.clone(), Some(grant.allowed_ips.clone()), grant.expires_at);
    key.admin = grants_all(&roles::of_provider(db, None)?, &key.roles);
    key.save_secrets(db, &secrets, keep)?;
    grant.save(db, &key.id)?;
    history::record(db, Action::Create, &key, if keep { "Issued here" } else { "Issued here, shown once" })?;
    Ok((key, secrets))
}

fn grants_all(roles: &[Role], held: &[String]) -> bool {
    roles.iter().any(|role| held.contains(&role.name) && role.permissions.iter().any(|permission| permission == "*:*"))
}

/// Carries an edit into the grant. Only what the user changed is taken from the record in clear.
pub(crate) fn follow_edit(db: &Db, before: &Key, key: &mut Key) -> Result<()> {
    let (mut grant, roles) = (Grant::load(db, &key.id)?, roles::of_provider(db, None)?);
    if key.roles != before.roles {
        if let Some(unknown) = key.roles.iter().find(|name| roles.iter().all(|role| role.name != **name)) {
            return Err(Error::at_field("roles", format!("There is no role “{unknown}”. Add it under Roles first.")));
        }
        grant.roles = key.roles.clone();
        key.admin = grants_all(&roles, &key.roles);
    }
    if key.allowed_ips != before.allowed_ips {
        grant.allowed_ips = key.allowed_ips.clone().unwrap_or_default();
    }
    if key.life.expires_at != before.life.expires_at {
        grant.expires_at = key.life.expires_at;
    }
    if !grant.revoked && grant != Grant::load(db, &key.id)? {
        verifier::note_change(db, format!("The limits of “{}” were changed", key.name))?;
    }
    grant.save(db, &key.id)
}

/// Keeps the audit's view of who may do everything in step with the roles.
pub(crate) fn follow_roles(db: &Db) -> Result<()> {
    let roles = roles::of_provider(db, None)?;
    let stale = live_keys(db)?.into_iter().filter(|key| key.admin != grants_all(&roles, &key.roles));
    stale.map(|key| Key { admin: !key.admin, ..key }).try_for_each(|key| key.save(db))
}

pub(crate) fn live_keys(db: &Db) -> Result<Vec<Key>> {
    Key::select(db, "WHERE origin = 'issued' AND state != 'revoked' ORDER BY created_at, rowid", [])
}

pub(crate) fn revoke(db: &Db, mut key: Key) -> Result<()> {
    Grant { revoked: true, ..Grant::load(db, &key.id)? }.save(db, &key.id)?;
    key.life.state = Status::Revoked;
    key.save(db)?;
    twins::share_state(db, &key)?;
    history::record(db, Action::Revoke, &key, verifier::REVOKED)
}
