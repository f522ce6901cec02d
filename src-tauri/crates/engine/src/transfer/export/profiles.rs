//! Profiles for Oracle's and AWS's own tools.

use keywright_formats::{
    Algorithm, env,
    profiles::{self, AwsProfile, OracleProfile},
};
use keywright_model::{Account, Error, ErrorCode, Key, Result, Secret, Secrets};
use keywright_store::vault::Db;

use super::the_only;
use crate::{keys::placed, transfer::ORACLE};

/// The Oracle accounts that have the key or sign in with it. If none does, all of them: the user may mean to upload it
/// in Oracle's console.
pub(super) fn oracle_accounts(db: &Db, key: &Key) -> Result<Vec<Account>> {
    let placed = placed::live(db, key, None)?;
    let accounts = db.accounts()?.into_iter();
    let has_key =
        |account: &Account| account.credential == key.id || placed.iter().any(|placed| placed.account == account.id);
    let (own, others): (Vec<_>, Vec<_>) = accounts.filter(|account| account.provider == ORACLE).partition(has_key);
    Ok(if own.is_empty() { others } else { own })
}

pub fn oracle(db: &Db, key: &Key, account: Option<&str>, profile: Option<&str>) -> Result<OracleProfile> {
    let public = db.public_key(key)?;
    if public.algorithm() != Algorithm::Rsa {
        let message = format!(
            "Oracle takes only RSA keys, and “{}” is {}.",
            key.name,
            public.describe()
        );
        return Err(Error::new(ErrorCode::Unsupported, message, "Generate an RSA pair."));
    }
    let account = match account {
        Some(account) => Some(db.account(&db.find_account(account)?)?),
        None => the_only(oracle_accounts(db, key)?, key)?,
    };
    let account = account.filter(|account| account.provider == ORACLE).ok_or_else(|| {
        Error::new(
            ErrorCode::NotFound,
            "This profile needs an Oracle account.",
            "Add one, or choose one with --account.",
        )
    })?;
    // The key may have been uploaded for another user than the account's own.
    let remote = placed::live(db, key, Some(account.id.as_str()))?
        .into_iter()
        .find_map(|placement| placement.remote);
    let setting = |field| account.settings.text(field).map(str::to_owned);
    Ok(OracleProfile {
        name: profile.unwrap_or("DEFAULT").to_owned(),
        user: remote
            .and_then(|remote| remote.settings.text("userId").map(str::to_owned))
            .or_else(|| setting("user")),
        tenancy: setting("tenancy"),
        region: setting("region"),
        fingerprint: Some(public.fingerprints().oci),
        key_file: Some(format!("~/.oci/{}.pem", env::variable_name(&key.name).to_lowercase())),
        ..OracleProfile::default()
    })
}

pub(super) fn is_aws_key(key: &Key) -> bool {
    key.fields.first().is_some_and(|main| main == "secret_access_key")
}

/// With the id among them, though the vault may have it only as the key's public id.
pub(super) fn with_aws_id(key: &Key, secrets: &Secrets) -> Option<Secrets> {
    match secrets.get("access_key_id") {
        _ if secrets.iter().next()?.0 != "secret_access_key" => None,
        Some(_) => Some(secrets.clone()),
        None => Some(secrets.clone().with("access_key_id", key.public_id.as_deref()?)),
    }
}

pub(crate) fn aws_secrets(db: &Db, key: &Key) -> Result<Secrets> {
    with_aws_id(key, &db.secrets(key)?).ok_or_else(|| {
        let hint = "An AWS key has the fields secret_access_key and access_key_id. Import one from ~/.aws/credentials.";
        Error::new(
            ErrorCode::Unsupported,
            format!("“{}” is not an AWS access key.", key.name),
            hint,
        )
    })
}

pub(super) fn aws(db: &Db, key: &Key, profile: Option<&str>) -> Result<Secret> {
    let secrets = aws_secrets(db, key)?;
    let id = secrets.get("access_key_id").map(|id| id.expose().to_owned());
    Ok(profiles::write_aws(&AwsProfile {
        name: profile.unwrap_or("default").to_owned(),
        access_key_id: id,
        secret_access_key: Some(secrets.main().clone()),
        session_token: secrets.get("session_token").cloned(),
        ..AwsProfile::default()
    })?)
}
