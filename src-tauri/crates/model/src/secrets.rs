//! The secret fields of a token.

use keywright_formats::Secret;
use serde::{Deserialize, Serialize};
use ts_rs::TS;
use zeroize::Zeroizing;

use crate::{Error, ErrorCode, Result, names, random};

/// The most that one secret field or key file may hold.
pub const MAX_SECRET_BYTES: usize = 1 << 20;

pub const BASE62: &[u8; 62] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/// One field, as it was typed.
#[derive(Debug, Serialize, Deserialize, TS)]
pub struct SecretField {
    pub name: String,
    #[ts(type = "string")]
    #[serde(serialize_with = "crate::wire::secret")]
    pub value: Secret,
}

/// Named secret values. The first is the main one, which Copy and `get` give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Secrets(Vec<(String, Secret)>);

impl Secrets {
    pub fn new(main_field: &str, value: impl Into<Secret>) -> Self {
        Self(vec![(main_field.to_owned(), value.into())])
    }

    pub fn with(mut self, field: &str, value: impl Into<Secret>) -> Self {
        self.0.push((field.to_owned(), value.into()));
        self
    }

    /// `None` when there is no field at all.
    pub fn from_fields(fields: impl IntoIterator<Item = (String, Secret)>) -> Option<Self> {
        Some(Self(fields.into_iter().collect())).filter(|secrets| !secrets.0.is_empty())
    }

    pub fn main(&self) -> &Secret {
        &self.0[0].1
    }

    pub fn get(&self, field: &str) -> Option<&Secret> {
        self.iter().find_map(|(name, value)| (name == field).then_some(value))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Secret)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub fn checked(fields: Vec<SecretField>) -> Result<Self> {
        let refuse = |message: &str| Error::at_field("fields", message);
        if fields.len() > 64 {
            return Err(refuse("A token has at most 64 fields."));
        }
        let mut checked: Vec<(String, _)> = Vec::new();
        for SecretField { name, value } in fields {
            let name = names::check(&name).map_err(|_| refuse("Each field needs a one-line name without #."))?;
            if checked.iter().any(|(earlier, _)| *earlier == name) {
                return Err(refuse(&format!("Two fields are called “{name}”.")));
            } else if value.expose().trim().is_empty() {
                return Err(refuse(&format!("The field “{name}” is empty.")));
            } else if value.expose().len() > MAX_SECRET_BYTES {
                return Err(
                    refuse(&format!("The field “{name}” is larger than the limit of 1 MiB."))
                        .with_code(ErrorCode::TooLarge),
                );
            }
            checked.push((name, value));
        }
        Secrets::from_fields(checked).ok_or_else(|| refuse("Enter the secret."))
    }
}

/// Letters and digits, which need quoting nowhere. Each holds almost six bits.
pub fn random_secret(length: usize) -> Result<Secret> {
    let mut secret = Zeroizing::new(String::with_capacity(length));
    while secret.len() < length {
        // Six bits that fall outside the alphabet are dropped, so every character is equally likely.
        let bytes = Zeroizing::new(random::<64>()?);
        let characters = bytes.iter().filter_map(|byte| BASE62.get(usize::from(byte & 63)));
        let missing = length - secret.len();
        secret.extend(characters.map(|&character| char::from(character)).take(missing));
    }
    Ok(secret.as_str().into())
}
