//! Export: one key in the form that another tool wants, or the inventory of all.

mod catalogue;
mod inventory;
mod profiles;
mod variables;

pub(crate) use catalogue::export_formats;
pub(crate) use inventory::export_inventory;
use keywright_formats::{env, to_jwks};

use self::catalogue::Facts;
use crate::{
    Error, ErrorCode, Result,
    accounts::Link,
    app::Context,
    commands::{Delivered, ExportFormat, ExportKey, KeyKind, Origin},
    delivery::{self, Parcel},
    keys::{Key, held},
    placements,
    vault::Db,
};

pub(crate) fn export_key(cx: &Context, request: ExportKey) -> Result<Delivered> {
    let facts = Facts::of(request.format);
    refuse_unused_options(&request, &facts)?;
    // A secret that is being shown once is not in the vault, and can still be copied as a variable.
    let (key, held) = match held::open(cx, &request.key.as_str().into())? {
        Some((draft, secrets)) => (draft.record(KeyKind::Token, Origin::Created, cx.now()), Some(secrets)),
        None => (cx.read(|db| Key::find(db, &request.key))?, None),
    };
    let mut warning = None;
    let content = match request.format {
        ExportFormat::Env => {
            let secrets = held.map_or_else(|| cx.read(|db| key.secrets(db)), Ok)?;
            warning = variables::check_readers(&secrets, &request.to)?;
            variables::lines(&key, &secrets)?
        }
        ExportFormat::OciConfig => profiles::oracle(cx, &key, &request)?,
        ExportFormat::Curl => curl(cx, &key, request.account.as_deref())?,
        _ => cx.read(|db| content(db, &key, &request))?,
    };
    let file_name = format!("{}{}", key.name, facts.ending);
    let parcel = match request.format {
        _ if facts.secret => Parcel::secret(content, &file_name).making_a_use(),
        ExportFormat::OciConfig => Parcel::public(content, &file_name).making_a_use(),
        _ => Parcel::public(content, &file_name),
    };
    let delivered = delivery::deliver_from(cx, &key, facts.label, parcel, &request.to)?;
    Ok(Delivered { warning: delivered.warning.or(warning), ..delivered })
}

/// Above all, a passphrase must never be ignored, which would write in clear what the user believes encrypted.
fn refuse_unused_options(request: &ExportKey, facts: &Facts) -> Result<()> {
    let (field, problem) = match &request.passphrase {
        Some(passphrase) if passphrase.expose().is_empty() => {
            ("passphrase", "Enter a passphrase, or export without one.")
        }
        Some(_) if !facts.takes_passphrase => {
            ("passphrase", "This format can't be encrypted. Choose private-pem or private-openssh.")
        }
        Some(_) if request.format == ExportFormat::OciConfig && request.key_to.is_none() => {
            ("passphrase", "It encrypts the key file, so say where that is written, with --key-out.")
        }
        _ if request.key_to.is_some() && request.format != ExportFormat::OciConfig => {
            ("key_to", "Only oci-config writes a second file.")
        }
        _ => return Ok(()),
    };
    Err(Error::at_field(field, problem))
}

fn content(db: &Db, key: &Key, request: &ExportKey) -> Result<Vec<u8>> {
    let private = || key.private_key(db);
    let secret = match (request.format, request.passphrase.as_ref()) {
        (ExportFormat::PublicPem, _) => return Ok(key.public(db)?.to_pem().into()),
        (ExportFormat::PublicDer, _) => return Ok(key.public(db)?.to_der()),
        (ExportFormat::Openssh, _) => return Ok((key.public(db)?.to_openssh(&key.name)? + "\n").into()),
        (ExportFormat::Jwk, _) => return Ok(key.public(db)?.to_jwk().into()),
        (ExportFormat::Jwks, _) => return Ok(to_jwks(&[key.public(db)?]).into()),
        (ExportFormat::PrivateDer, _) => return Ok(private()?.to_der()?.to_vec()),
        (ExportFormat::PrivatePem, None) => private()?.to_pkcs8_pem()?,
        (ExportFormat::PrivatePem, Some(passphrase)) => private()?.to_encrypted_pkcs8_pem(passphrase)?,
        (ExportFormat::PrivatePkcs1, _) => private()?.to_pkcs1_pem()?,
        (ExportFormat::PrivateOpenssh, passphrase) => private()?.to_openssh(&key.name, passphrase)?,
        (ExportFormat::PrivateJwk, _) => private()?.to_jwk()?,
        (ExportFormat::AwsProfile, _) => profiles::aws(db, key, request.profile.as_deref())?,
        (ExportFormat::Env | ExportFormat::OciConfig | ExportFormat::Curl, _) => {
            return Err(Error::internal("this format needs more than the stored key"));
        }
    };
    Ok(secret.expose().into())
}

/// A `curl` line for each account that has the key and can write one, by the account's name.
fn curl_lines(cx: &Context, key: &Key, account: Option<&str>) -> Result<Vec<(String, String)>> {
    let variable = env::variable_name(&key.name);
    let mut lines = Vec::new();
    for placement in cx.read(|db| placements::live(db, key, account))? {
        let link = Link::open(cx, &placement.account)?;
        let line = placement.remote.and_then(|remote| link.connection.curl(&remote, &variable));
        lines.extend(line.map(|line| (link.account.name, line)));
    }
    Ok(lines)
}

fn curl(cx: &Context, key: &Key, account: Option<&str>) -> Result<Vec<u8>> {
    let (_, line) = the_only(curl_lines(cx, key, account)?, key)?.ok_or_else(|| {
        let message = format!("“{}” is not at a provider whose keys curl can use.", key.name);
        Error::new(
            ErrorCode::Unsupported,
            message,
            "Sync its account, or export it as env and write the request yourself.",
        )
    })?;
    Ok(format!("{}\n", line.trim_end()).into())
}

fn the_only<T>(mut per_account: Vec<T>, key: &Key) -> Result<Option<T>> {
    if per_account.len() > 1 {
        let message = format!("“{}” can be exported for several accounts.", key.name);
        return Err(Error::new(ErrorCode::Ambiguous, message, "Choose one with --account."));
    }
    Ok(per_account.pop())
}
