//! A key as lines of a `.env` file.

use keywright_formats::env;

use crate::{Error, Result, Secrets, commands::Destination, keys::Key};

/// The main secret under the key's name, and each other field under `NAME_FIELD`.
pub(super) fn lines(key: &Key, secrets: &Secrets) -> Result<Vec<u8>> {
    let main = env::variable_name(&key.name);
    let (mut names, mut lines) = (Vec::new(), Vec::new());
    for (position, (field, value)) in secrets.iter().enumerate() {
        let mut name =
            if position == 0 { main.clone() } else { format!("{main}_{}", env::variable_name(field).to_uppercase()) };
        while names.contains(&name) {
            name = format!("{name}_{position}");
        }
        lines.push(env::line(&name, value)?);
        names.push(name);
    }
    Ok(lines.iter().map(|line| line.expose().as_bytes()).collect::<Vec<_>>().concat())
}

/// Any program may read a file, so none is written that some would misread. Elsewhere such a value is written for a
/// shell, and this returns what to say of it.
pub(super) fn check_readers(secrets: &Secrets, to: &Destination) -> Result<Option<String>> {
    let Err(error) = secrets.iter().try_for_each(|(_, value)| env::check_portable(value)) else { return Ok(None) };
    match to {
        Destination::File { .. } | Destination::Dialog => Err(Error::from(error)
            .with_hint("Print or copy it instead, which quotes it for a shell, or pass it with `keywright run`.")),
        Destination::Reply | Destination::Clipboard => {
            Ok(Some(format!("This is quoted for a shell, not for a .env file. {}", error.message)))
        }
    }
}
