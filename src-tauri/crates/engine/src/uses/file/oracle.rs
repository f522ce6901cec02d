//! Oracle's config names a key by its fingerprint and its file, and the two must always agree.

use std::path::{Path, PathBuf};

use keywright_files as files;
use keywright_formats::{
    ErrorKind, PublicKey,
    profiles::{self, OracleProfile},
    read_key, rewrite,
};
use keywright_model::{Error, ErrorCode, Result, Secret};
use zeroize::Zeroizing;

use super::{
    BY_HAND,
    pair::{self, Pairs},
    plan::{Before, Plan, Planned},
};

/// Plans the changes, and returns whether the config then names the new key.
pub(super) fn rewrite(plan: &mut Plan, pairs: &Pairs, typed: Option<&Secret>, listed: &[PathBuf]) -> Result<bool> {
    let config = plan.path.clone();
    let profiles = profiles_with(plan, &config, &pairs.old)?;
    let Some(first) = profiles.first() else {
        return Ok(!profiles_with(plan, &config, &pairs.new.public_key())?.is_empty());
    };
    if profiles.iter().any(|profile| profile.pass_phrase != first.pass_phrase) {
        let message = format!(
            "The profiles of {} that use the old key differ in pass_phrase.",
            config.display()
        );
        return Err(Error::new(ErrorCode::Unsupported, message, BY_HAND));
    }
    // A key file that is on the checklist is to be rewritten anyway. Any other stays, for whatever else reads it.
    let on_checklist = listed
        .iter()
        .find(|file| file.is_file() && all_name(&profiles, &config, file));
    if let Some(key_file) = on_checklist
        && pair::rewrite_key_file(plan, key_file, pairs, first.pass_phrase.as_ref().or(typed), listed)?
    {
        return Ok(true);
    }
    let old_file = key_file_of(first, &config);
    let passphrase = match (&first.pass_phrase, &old_file) {
        (None, Some(old_file)) => passphrase_of(plan, old_file, typed)?,
        (stated, _) => stated.as_ref(),
    };
    let key_file = plan_key_file(plan, pairs, old_file, passphrase)?.display().to_string();
    point(plan, &config, &pairs.old, &pairs.new.public_key(), Some(&key_file))?;
    plan.earlier_key_file.clone_from(&first.key_file);
    Ok(true)
}

/// Gives the new fingerprint to each config on the checklist that names `key_file`, which is being rewritten.
pub(super) fn follow_key_file(plan: &mut Plan, key_file: &Path, pairs: &Pairs, listed: &[PathBuf]) -> Result<()> {
    for config in listed {
        let is_config = plan.read(config).is_ok_and(|content| pair::is_oracle_config(&content));
        if is_config && profiles_with(plan, config, &pairs.old).is_ok_and(|found| all_name(&found, config, key_file)) {
            point(plan, config, &pairs.old, &pairs.new.public_key(), None)?;
        }
    }
    Ok(())
}

/// Makes the profiles that have the key `from` name the key `to`, and its file if that is another.
pub(super) fn point(
    plan: &mut Plan,
    config: &Path,
    from: &PublicKey,
    to: &PublicKey,
    file: Option<&str>,
) -> Result<()> {
    let (old, new) = (from.fingerprints().oci, to.fingerprints().oci);
    let settings = file
        .map(|file| ("key_file", file))
        .into_iter()
        .chain([("fingerprint", new.as_str())]);
    for (name, value) in settings {
        let rewrite = profiles::set_where(
            &plan.read(config)?,
            ("fingerprint", &old),
            &[(name, &Secret::from(value))],
        )?;
        plan.take(config, rewrite, &format!("changes to {value}"))?;
    }
    Ok(())
}

/// The names of the profiles that have the key's fingerprint, or name a file with the key.
pub(super) fn profiles_holding(plan: &Plan, key: &PublicKey) -> Result<Vec<String>> {
    let fingerprint = key.fingerprints().oci;
    let has_key = |file: PathBuf| {
        plan.read(&file)
            .is_ok_and(|content| rewrite::has_private_key(&content, key))
    };
    let mut profiles = profiles::read_oracle(&plan.read(&plan.path)?)?;
    profiles.retain(|profile| {
        has_fingerprint(profile, &fingerprint) || key_file_of(profile, &plan.path).is_some_and(has_key)
    });
    Ok(profiles.into_iter().map(|profile| profile.name).collect())
}

fn has_fingerprint(profile: &OracleProfile, fingerprint: &str) -> bool {
    profile
        .fingerprint
        .as_ref()
        .is_some_and(|stated| stated.eq_ignore_ascii_case(fingerprint))
}

fn profiles_with(plan: &Plan, config: &Path, key: &PublicKey) -> Result<Vec<OracleProfile>> {
    let fingerprint = key.fingerprints().oci;
    let mut profiles = profiles::read_oracle(&plan.read(config)?)?;
    profiles.retain(|profile| has_fingerprint(profile, &fingerprint));
    Ok(profiles)
}

fn key_file_of(profile: &OracleProfile, config: &Path) -> Option<PathBuf> {
    let named = profile.key_file.as_deref()?;
    let named = if cfg!(windows) {
        named.to_owned()
    } else {
        named.replace('\\', "/")
    };
    files::path_in(&named).or_else(|| config.parent().map(|folder| folder.join(named)))
}

fn all_name(profiles: &[OracleProfile], config: &Path, key_file: &Path) -> bool {
    let names_it = |profile| key_file_of(profile, config).is_some_and(|named| files::are_same(&named, key_file));
    profiles.iter().all(names_it)
}

/// `typed`, if the old key file is encrypted and opens with it.
fn passphrase_of<'a>(plan: &Plan, old_file: &Path, typed: Option<&'a Secret>) -> Result<Option<&'a Secret>> {
    if !old_file.exists() {
        return Ok(None);
    }
    match read_key(&plan.read(old_file)?, typed) {
        Ok(found) => Ok(typed.filter(|_| found.encrypted)),
        Err(error) if error.kind == ErrorKind::Unreadable => Ok(None),
        Err(error) => Err(pair::about_key_file(error.into(), old_file)),
    }
}

/// A file for the new key, beside the old one. Another config may have made one already, with another passphrase.
fn plan_key_file(
    plan: &mut Plan,
    pairs: &Pairs,
    old_file: Option<PathBuf>,
    passphrase: Option<&Secret>,
) -> Result<PathBuf> {
    let public = pairs.new.public_key();
    let stem = format!("keywright-{}", public.fingerprints().oci.replace(':', ""));
    let neighbour = old_file
        .clone()
        .filter(|file| file.parent().is_some_and(Path::is_dir))
        .unwrap_or(plan.path.clone());
    let mut path = neighbour.with_file_name(format!("{stem}.pem"));
    let mut number = 1;
    while path.symlink_metadata().is_ok() {
        let found = plan
            .read(&path)
            .ok()
            .and_then(|content| read_key(&content, passphrase).ok());
        if found.is_some_and(|it| it.private.is_some() && it.public == public && it.encrypted == passphrase.is_some()) {
            return Ok(path);
        }
        number += 1;
        path = neighbour.with_file_name(format!("{stem}-{number}.pem"));
    }
    let after = Zeroizing::new(pairs.new.to_oracle_pem(passphrase)?.expose().as_bytes().to_vec());
    let how = if passphrase.is_some() {
        ", encrypted with the same passphrase"
    } else {
        ""
    };
    plan.changes
        .push(format!("The new private key is written to {}{how}", path.display()));
    plan.files.push(Planned {
        path: path.clone(),
        before: Before::Absent { model: old_file },
        after,
    });
    Ok(path)
}
