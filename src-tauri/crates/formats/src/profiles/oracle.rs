//! Oracle Cloud's config file, and the snippet that its console shows after a key is added.

use super::ini::{self, DEFAULT, PASS_PHRASE};
use crate::text::TextFile;
use crate::{Error, MAX_IMPORT, Secret};

/// A profile with what it inherits. Any setting may be missing; the caller decides which it needs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct OracleProfile {
    pub name: String,
    pub user: Option<String>,
    pub tenancy: Option<String>,
    pub region: Option<String>,
    pub fingerprint: Option<String>,
    /// As written: it may start with `~`, or be relative.
    pub key_file: Option<String>,
    pub pass_phrase: Option<Secret>,
    /// Made by `oci session authenticate`, so its key is not an API key.
    pub is_session: bool,
}

pub fn read_oracle(bytes: &[u8]) -> Result<Vec<OracleProfile>, Error> {
    let file = TextFile::read(bytes)?;
    let sections = ini::sections(&file)?;
    let default = sections.iter().find(|section| section.name == DEFAULT);
    let mut size = 0;
    let profiles = sections.iter().map(|section| {
        let mut get = |name| {
            let value = if section.has(name) {
                section.get(name)
            } else {
                default?.get(name)
            }?;
            size += value.len();
            Some(value.to_owned())
        };
        let profile = OracleProfile {
            name: section.name.to_owned(),
            user: get("user"),
            tenancy: get("tenancy"),
            region: get("region"),
            fingerprint: get("fingerprint"),
            key_file: get("key_file"),
            pass_phrase: get(PASS_PHRASE).map(Secret::from),
            is_session: section.has("security_token_file"),
        };
        // Inheritance copies values, so a small file could otherwise fill the memory.
        Error::check_size(size, MAX_IMPORT, "an import").map_err(|error| error.on_line(section.line))?;
        Ok(profile)
    });
    profiles.collect()
}

pub fn write_oracle(profile: &OracleProfile) -> Result<Secret, Error> {
    let settings = [
        ("user", profile.user.as_deref()),
        ("fingerprint", profile.fingerprint.as_deref()),
        ("tenancy", profile.tenancy.as_deref()),
        ("region", profile.region.as_deref()),
        ("key_file", profile.key_file.as_deref()),
        (PASS_PHRASE, profile.pass_phrase.as_ref().map(Secret::expose)),
    ];
    ini::write(&profile.name, "=", &settings)
}
