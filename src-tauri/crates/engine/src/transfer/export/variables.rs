//! A key as lines of a `.env` file.

use keywright_formats::env;
use keywright_model::{Key, Result, Secrets};

use super::profiles::{is_aws_key, with_aws_id};

pub(super) fn main_variable(key: &Key) -> String {
    if is_aws_key(key) {
        "AWS_SECRET_ACCESS_KEY".to_owned()
    } else {
        env::variable_name(&key.name)
    }
}

/// The main secret under the key's name, and each other field under `NAME_FIELD`. An AWS key has `AWS_FIELD` for each,
/// which is what the SDKs read.
pub fn env_lines(key: &Key, secrets: &Secrets) -> Result<Vec<u8>> {
    let aws = with_aws_id(key, secrets);
    let (main, secrets) = match &aws {
        Some(secrets) => ("AWS".to_owned(), secrets),
        None => (env::variable_name(&key.name), secrets),
    };
    let mut names = Vec::new();
    let mut lines = Vec::new();
    for (position, (field, value)) in secrets.iter().enumerate() {
        let mut name = if position == 0 && aws.is_none() {
            main.clone()
        } else {
            format!("{main}_{}", env::variable_name(field).to_uppercase())
        };
        while names.contains(&name) {
            name = format!("{name}_{position}");
        }
        lines.push(env::line(&name, value)?);
        names.push(name);
    }
    Ok(lines
        .iter()
        .map(|line| line.expose().as_bytes())
        .collect::<Vec<_>>()
        .concat())
}
