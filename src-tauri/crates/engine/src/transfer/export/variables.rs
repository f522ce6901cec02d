//! A key as lines of a `.env` file.

use keywright_formats::env;
use keywright_model::{Key, Result, Secrets};

/// The main secret under the key's name, and each other field under `NAME_FIELD`.
pub fn env_lines(key: &Key, secrets: &Secrets) -> Result<Vec<u8>> {
    let main = env::variable_name(&key.name);
    let mut names = Vec::new();
    let mut lines = Vec::new();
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
