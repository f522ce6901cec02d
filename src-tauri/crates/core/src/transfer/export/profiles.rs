//! Profiles for Oracle's and AWS's own tools.

use std::path::absolute;

use keywright_formats::{
    Algorithm, env,
    profiles::{self, AwsProfile, OracleProfile},
};

use super::the_only;
use crate::{
    Error, ErrorCode, Result, Secret,
    accounts::Account,
    app::Context,
    commands::{Destination, ExportKey},
    delivery::{self, Parcel},
    files,
    keys::Key,
    placements,
    transfer::ORACLE,
    vault::Db,
};

/// The Oracle accounts that have the key or sign in with it. If none does, all of them: the user may mean to upload it
/// in Oracle's console.
pub(super) fn oracle_accounts(db: &Db, key: &Key) -> Result<Vec<Account>> {
    let placed = placements::live(db, key, None)?;
    let accounts = Account::ids(db)?.into_iter().filter_map(|id| Account::load(db, &id).ok());
    let has_key =
        |account: &Account| account.credential == key.id || placed.iter().any(|placed| placed.account == account.id);
    let (own, others): (Vec<_>, Vec<_>) = accounts.filter(|account| account.provider == ORACLE).partition(has_key);
    Ok(if own.is_empty() { others } else { own })
}

/// Writes the key file, if one is asked for, and returns the profile that points at it.
pub(super) fn oracle(cx: &Context, key: &Key, request: &ExportKey) -> Result<Vec<u8>> {
    let mut profile = cx.read(|db| oracle_profile(db, key, request))?;
    // Whatever could refuse the profile is tried before the key is written.
    profiles::write_oracle(&profile)?;
    if let Some(key_to) = &request.key_to {
        check_destinations(&request.to, key_to)?;
        let pem = cx.read(|db| key.private_key(db))?.to_oracle_pem(request.passphrase.as_ref())?;
        let parcel = Parcel::secret(pem.expose(), &format!("{}.pem", key.name)).making_a_use();
        let saved = delivery::deliver_from(cx, key, "Private key (for an Oracle profile)", parcel, key_to)?.path;
        profile.key_file = saved.map(|path| absolute(&path).map_or(path, |path| path.display().to_string()));
    }
    Ok(profiles::write_oracle(&profile)?.expose().into())
}

fn check_destinations(profile_to: &Destination, key_to: &Destination) -> Result<()> {
    match (profile_to, key_to) {
        (_, Destination::Reply | Destination::Clipboard) => {
            Err(Error::at_field("key_to", "The profile needs its key in a file."))
        }
        (Destination::File { path, .. }, Destination::File { path: key_path, .. })
            if absolute(path).ok() == absolute(key_path).ok() =>
        {
            Err(Error::at_field("key_to", "The profile and its key need two different files."))
        }
        (Destination::File { path, overwrite: false }, _) if path.symlink_metadata().is_ok() => {
            Err(files::already_exists(path))
        }
        _ => Ok(()),
    }
}

fn oracle_profile(db: &Db, key: &Key, request: &ExportKey) -> Result<OracleProfile> {
    let public = key.public(db)?;
    if public.algorithm() != Algorithm::Rsa {
        let message = format!("Oracle takes only RSA keys, and “{}” is {}.", key.name, public.describe());
        return Err(Error::new(ErrorCode::Unsupported, message, "Generate an RSA pair."));
    }
    let account = match &request.account {
        Some(account) => Some(Account::load(db, &Account::resolve(db, account)?)?),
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
    let remote =
        placements::live(db, key, Some(account.id.as_str()))?.into_iter().find_map(|placement| placement.remote);
    let setting = |field| account.settings.text(field).map(str::to_owned);
    Ok(OracleProfile {
        name: request.profile.clone().unwrap_or_else(|| "DEFAULT".to_owned()),
        user: remote.and_then(|remote| remote.settings.text("userId").map(str::to_owned)).or_else(|| setting("user")),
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

pub(super) fn aws(db: &Db, key: &Key, profile: Option<&str>) -> Result<Secret> {
    let secrets = key.secrets(db)?;
    let id = secrets.get("access_key_id").map(|id| id.expose().to_owned()).or_else(|| key.public_id.clone());
    if id.is_none() || !is_aws_key(key) {
        let message = format!("“{}” is not an AWS access key.", key.name);
        return Err(Error::new(ErrorCode::Unsupported, message, "Export it as env instead."));
    }
    Ok(profiles::write_aws(&AwsProfile {
        name: profile.unwrap_or("default").to_owned(),
        access_key_id: id,
        secret_access_key: Some(secrets.main().clone()),
        session_token: secrets.get("session_token").cloned(),
        ..AwsProfile::default()
    })?)
}
