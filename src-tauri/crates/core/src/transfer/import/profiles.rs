//! Oracle's config and AWS's credentials: each profile becomes a key, and an account that signs in with it.

use std::path::{Path, PathBuf};

use keywright_formats::{
    MAX_KEY_FILE, PrivateKey,
    profiles::{self, AwsProfile, OracleProfile},
    read_private_key,
};

use super::{Arrival, Input, Material, SignIn};
use crate::{
    Error, ErrorCode, Result, Secrets,
    commands::{ImportReport, Labels},
    files,
    form::Values,
    keys::Key,
    transfer::{AWS, ORACLE},
};

const MAX_PROFILES: usize = 1000;

/// What a profile comes to: a key, or the reason that it has none to bring.
type Found = std::result::Result<Arrival, &'static str>;

pub(super) fn oracle(input: &Input) -> Result<ImportReport> {
    let profiles = profiles::read_oracle(&input.file.content)?;
    import(input, "Oracle config", &profiles, |profile| {
        let is_whole = profile.tenancy.is_some() && profile.region.is_some() && profile.key_file.is_some();
        let only_shares = profile.name == "DEFAULT" && !is_whole && profiles.len() > 1;
        (
            &profile.name,
            if only_shares {
                Ok(Err("it has only what the other profiles share"))
            } else {
                from_oracle(input, profile)
            },
        )
    })
}

pub(super) fn aws(input: &Input) -> Result<ImportReport> {
    let profiles = profiles::read_aws(&input.file.content)?;
    import(input, "AWS credentials file", &profiles, |profile| (&profile.name, from_aws(profile)))
}

fn import<'a, P>(
    input: &Input,
    format: &str,
    profiles: &'a [P],
    read: impl Fn(&'a P) -> (&'a str, Result<Found>),
) -> Result<ImportReport> {
    if profiles.len() > MAX_PROFILES {
        let message = format!("This file has more than {MAX_PROFILES} profiles, which is the limit.");
        return Err(Error::new(ErrorCode::TooLarge, message, "Split it into smaller ones."));
    }
    let in_profile = |name: &str, error: Error| error.after(format_args!("Profile {name}:"));
    // Key files are read and decrypted first, so that the vault is not held meanwhile.
    let found = profiles.iter().map(|profile| {
        input.cx.task.check()?;
        let (name, found) = read(profile);
        found.map(|found| (name, found)).map_err(|error| in_profile(name, error))
    });
    let (found, uses) = (found.collect::<Result<Vec<_>>>()?, input.as_use());
    input.take_in(format, |intake| {
        for (name, found) in found {
            match found {
                Ok(arrival) => {
                    arrival.warning.iter().for_each(|warning| intake.warn(format!("Profile {name}: {warning}")));
                    let labels = Labels { uses: uses.clone(), ..Labels::default() };
                    intake.take(Arrival { labels, ..arrival }).map_err(|error| in_profile(name, error))?;
                }
                Err(reason) => intake.warn(format!("Profile {name} was left out: {reason}.")),
            }
        }
        Ok(())
    })
}

fn missing(setting: &str) -> Error {
    Error::new(ErrorCode::UnreadableFile, format!("It has no {setting}."), "Add that line to the profile.")
}

fn from_oracle(input: &Input, profile: &OracleProfile) -> Result<Found> {
    if profile.is_session {
        return Ok(Err("it is a temporary session, and has no API key"));
    }
    let Some(user) = &profile.user else { return Ok(Err("it names no user")) };
    let settings = Values::default()
        .with("user", user.as_str())
        .with("tenancy", profile.tenancy.as_deref().ok_or_else(|| missing("tenancy"))?)
        .with("region", profile.region.as_deref().ok_or_else(|| missing("region"))?);
    let private = oracle_key(input, profile)?;
    let actual = private.public_key().fingerprints().oci;
    let warning = profile.fingerprint.as_ref().filter(|stated| !stated.eq_ignore_ascii_case(&actual)).map(|stated| {
        format!("The fingerprint {stated} does not match its key, whose fingerprint is {actual}. Check that key_file is the right file.")
    });
    let pair = Material::Pair { public: private.public_key(), private: Some(private) };
    Ok(Ok(Arrival {
        account: Some(SignIn { provider: ORACLE, settings }),
        warning,
        ..Arrival::new(&profile.name, pair)
    }))
}

/// From the profile's key file, or else from the vault by its fingerprint, as for the console's snippet.
fn oracle_key(input: &Input, profile: &OracleProfile) -> Result<PrivateKey> {
    // The window's page may never name a path, and pasted text comes from there.
    let may_read_files = input.file.path.is_some() || input.cx.app.options.host.is_none();
    let named = profile.key_file.as_deref().filter(|_| may_read_files);
    if let Some(path) = named.and_then(|named| locate(named, input.file.path.as_deref())) {
        let passphrase = profile.pass_phrase.as_ref().or(input.request.passphrase.as_ref());
        return Ok(read_private_key(&files::read(&path, MAX_KEY_FILE)?, passphrase)?);
    }
    let in_vault = input.cx.read(|db| {
        let clause = "WHERE kind = 'key_pair' AND redacted = lower(?) AND forgotten_at IS NULL";
        let keys = Key::select(db, clause, [&profile.fingerprint])?;
        keys.iter().find(|key| key.has_secret()).map(|key| key.private_key(db)).transpose()
    })?;
    in_vault.ok_or_else(|| match named {
        Some(named) => Error::new(
            ErrorCode::NotFound,
            format!("Its key file, {named}, was not found."),
            "Correct key_file, or remove the profile.",
        ),
        None => Error::new(
            ErrorCode::NotFound,
            "No private key in the vault has its fingerprint.",
            "Import the key file first, or import a config file whose key_file names it.",
        ),
    })
}

/// A relative path is tried beside the config, then from the working directory.
fn locate(named: &str, config: Option<&Path>) -> Option<PathBuf> {
    let beside = config.and_then(Path::parent).map(|folder| folder.join(named));
    files::path_in(named)
        .into_iter()
        .chain(beside)
        .chain([named.into()])
        .find(|path| path.is_file())
        // As Windows writes it.
        .or_else(|| named.contains('\\').then(|| locate(&named.replace('\\', "/"), config)).flatten())
}

fn from_aws(profile: &AwsProfile) -> Result<Found> {
    let (id, secret) = match (&profile.access_key_id, &profile.secret_access_key) {
        _ if profile.session_token.is_some() => return Ok(Err("its key is temporary")),
        (Some(id), Some(secret)) => (id, secret),
        (None, None) => return Ok(Err("it has no access key")),
        (None, Some(_)) => return Err(missing("aws_access_key_id")),
        (Some(_), None) => return Err(missing("aws_secret_access_key")),
    };
    let partition = match profile.region.as_deref() {
        Some(region) if region.starts_with("us-gov-") => Some("aws-us-gov"),
        Some(region) if region.starts_with("cn-") => Some("aws-cn"),
        _ => None,
    };
    let mut settings = Values::default();
    for (field, value) in [("partition", partition), ("endpoint", profile.endpoint_url.as_deref())] {
        value.into_iter().for_each(|value| settings.set(field, value));
    }
    let secrets = Secrets::new("secret_access_key", secret.clone()).with("access_key_id", id.as_str());
    let token = Material::Token { secrets, public_id: Some(id.clone()) };
    Ok(Ok(Arrival { account: Some(SignIn { provider: AWS, settings }), ..Arrival::new(&profile.name, token) }))
}
