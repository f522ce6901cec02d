//! Checking a token against a verifier file, as the user's service does. docs/verifier.md has the rules.

use std::net::IpAddr;

use chrono::{DateTime, Utc};
use ipnet::IpNet;
use keywright_model::{Error, ErrorCode, Result, Secret};
use sha2::{Digest, Sha256};

use super::verifier::{FORMAT, VERSION, Verifier, VerifierKey};

pub fn read(text: &str) -> Result<Verifier> {
    let hint = "Write it with `keywright verifier --out FILE`.";
    // The parser's message is dropped: the file could be one with secrets.
    match serde_json::from_str::<Verifier>(text) {
        Ok(file) if file.format == FORMAT && file.version == VERSION => Ok(file),
        _ => Err(Error::new(
            ErrorCode::UnreadableFile,
            format!("This is not a verifier file of version {VERSION}."),
            hint,
        )),
    }
}

/// A key that is limited to some addresses passes only from one of them, so it needs `address`.
pub fn check<'a>(
    file: &'a Verifier,
    token: &Secret,
    permissions: &[String],
    address: Option<IpAddr>,
    now: DateTime<Utc>,
) -> Result<&'a VerifierKey> {
    let digest = hex::encode(Sha256::digest(token.expose()));
    let key = file.keys.iter().find(|key| key.sha256 == digest).ok_or_else(|| {
        let hint = "It may be revoked, expired, or newer than the file.";
        Error::new(
            ErrorCode::WrongCredential,
            "The verifier file does not have this token.",
            hint,
        )
    })?;
    let refuse = |code, problem: String, hint| Err(Error::new(code, format!("“{}” {problem}.", key.name), hint));
    if key.expires_at.is_some_and(|end| end <= now) {
        return refuse(ErrorCode::WrongCredential, "has expired".to_owned(), "Rotate it.");
    }
    let is_allowed = |address: IpAddr| {
        key.allowed_ips
            .iter()
            .any(|entry| covers(entry, address.to_canonical()))
    };
    if !key.allowed_ips.is_empty() && !address.is_some_and(is_allowed) {
        let problem = format!("works only from {}", key.allowed_ips.join(", "));
        return refuse(
            ErrorCode::WrongCredential,
            problem,
            "Check it with one of those addresses.",
        );
    }
    let held: Vec<_> = key
        .roles
        .iter()
        .filter_map(|role| file.roles.get(role))
        .flatten()
        .collect();
    match permissions
        .iter()
        .find(|wanted| !held.iter().any(|held| grants(held, wanted)))
    {
        Some(lacking) => refuse(
            ErrorCode::MissingPermission,
            format!("does not have {lacking}"),
            "Give it a role that has.",
        ),
        None => Ok(key),
    }
}

fn covers(entry: &str, address: IpAddr) -> bool {
    entry.parse::<IpNet>().is_ok_and(|block| block.contains(&address)) || entry.parse() == Ok(address)
}

fn grants(held: &str, wanted: &str) -> bool {
    let (held, wanted): (Vec<_>, Vec<_>) = (held.split(':').collect(), wanted.split(':').collect());
    held.len() == wanted.len()
        && held
            .iter()
            .zip(wanted)
            .all(|(held, wanted)| *held == "*" || *held == wanted)
}
