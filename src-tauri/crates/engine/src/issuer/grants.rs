//! Issuing a token, and keeping what it is granted in step with its record.

use keywright_model::{
    Action, BASE62, Draft, Error, Grant, Key, KeyKind, Origin, Result, Role, Secret, Secrets, Status,
    form::{Choice, Choices, Field, FieldKind, Form, Meaning, Values},
    random_secret,
};
use keywright_store::vault::Db;
use sha2::{Digest, Sha256};

use crate::keys::twins;

/// 238 random bits.
const RANDOM_LENGTH: usize = 40;

pub fn form(db: &Db) -> Result<Form> {
    let roles = db.roles_of(None)?;
    let options = roles
        .iter()
        .map(|role| Choice::new(&role.name, &role.name).detail(role.permissions.join(", ")))
        .collect();
    Ok(vec![
        Field::new(
            "roles",
            "Roles",
            FieldKind::MultiChoice(Choices {
                options,
                ..Choices::default()
            }),
        )
        .means(Meaning::Roles),
        Field::new("expires_at", "Expires", FieldKind::Date)
            .means(Meaning::Expiry)
            .help("Leave empty for never."),
        Field::new("allowed_ips", "Allowed IPs", FieldKind::IpList { ranges: false })
            .means(Meaning::AllowedIps)
            .placeholder("203.0.113.0/24")
            .warn_if_empty("With none, the key works from any address."),
    ])
}

/// `kw_`, the random part, and six characters of its CRC-32, by which a scanner tells a real key from a lookalike.
fn new_secret() -> Result<Secret> {
    let body = random_secret(RANDOM_LENGTH)?;
    let crc = crc32fast::hash(body.expose().as_bytes());
    let checksum: String = (0..6)
        .rev()
        .map(|place| char::from(BASE62[(crc / 62_u32.pow(place) % 62) as usize]))
        .collect();
    Ok(format!("kw_{}{checksum}", body.expose()).into())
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
    let mut key = db.begin_key(draft, KeyKind::Token, Origin::Issued)?;
    key.roles = grant.roles.clone();
    key.allowed_ips = Some(grant.allowed_ips.clone());
    key.life.expires_at = grant.expires_at;
    key.admin = grants_all(&db.roles_of(None)?, &key.roles);
    db.save_secrets(&mut key, &secrets, keep)?;
    db.save_grant(&grant, &key.id)?;
    db.log(
        Action::Create,
        &key,
        if keep { "Issued here" } else { "Issued here, shown once" },
    )?;
    Ok((key, secrets))
}

fn grants_all(roles: &[Role], held: &[String]) -> bool {
    roles
        .iter()
        .any(|role| held.contains(&role.name) && role.permissions.iter().any(|permission| permission == "*:*"))
}

/// Carries an edit into the grant.
pub(crate) fn follow_edit(db: &Db, before: &Key, key: &mut Key) -> Result<()> {
    let (mut grant, roles) = (db.grant(&key.id)?, db.roles_of(None)?);
    if key.roles != before.roles {
        if let Some(unknown) = key
            .roles
            .iter()
            .find(|name| roles.iter().all(|role| role.name != **name))
        {
            return Err(Error::at_field(
                "roles",
                format!("There is no role “{unknown}”. Add it under Roles first."),
            ));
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
    db.save_grant(&grant, &key.id)
}

/// Keeps the audit's view of who may do everything in step with the roles.
pub(crate) fn follow_roles(db: &Db) -> Result<()> {
    let roles = db.roles_of(None)?;
    let stale = db
        .live_issued_keys()?
        .into_iter()
        .filter(|key| key.admin != grants_all(&roles, &key.roles));
    stale
        .map(|key| Key {
            admin: !key.admin,
            ..key
        })
        .try_for_each(|key| db.save_key(&key))
}

pub(crate) fn revoke(db: &Db, mut key: Key) -> Result<()> {
    db.save_grant(
        &Grant {
            revoked: true,
            ..db.grant(&key.id)?
        },
        &key.id,
    )?;
    key.life.state = Status::Revoked;
    db.save_key(&key)?;
    twins::share_state(db, &key)?;
    db.log(
        Action::Revoke,
        &key,
        "Revoked here; it stops working when the service loads a new verifier file",
    )
}
