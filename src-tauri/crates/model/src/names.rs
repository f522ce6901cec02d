//! What may be a name.

use unicode_normalization::UnicodeNormalization;

use crate::{Error, Result};

const MAX_LENGTH: usize = 256;

/// So that a name typed on one system finds the same name typed on another.
pub fn normalise(name: &str) -> String {
    name.trim().nfc().collect()
}

/// For keys, accounts and roles alike.
pub fn check(name: &str) -> Result<String> {
    let name = normalise(name);
    let problem = if name.is_empty() {
        "Enter a name."
    } else if name.contains('#') {
        "A name can't contain #, which sets a field apart in KEY#FIELD."
    } else if name.contains(char::is_control) {
        "A name can't contain a line break or a control character."
    } else if name.chars().count() > MAX_LENGTH {
        "A name has at most 256 characters."
    } else if looks_like_an_id(&name) {
        "A name can't have the form of an id."
    } else {
        return Ok(name);
    };
    Err(Error::at_field("name", problem))
}

fn looks_like_an_id(name: &str) -> bool {
    let digits = name.strip_prefix("key_").or_else(|| name.strip_prefix("acct_"));
    digits.is_some_and(|digits| digits.len() == 24 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

/// Makes any text a name, with room for a suffix. For names that come from a provider or a file.
pub fn tidy(text: &str) -> String {
    let name: String = normalise(&text.replace(|c: char| c == '#' || c.is_control(), " "))
        .chars()
        .take(MAX_LENGTH - 20)
        .collect();
    check(&name).unwrap_or_else(|_| "Unnamed key".to_owned())
}

/// Less the number that a taken name was given, as in `TOKEN-2`.
pub fn without_number(name: &str) -> &str {
    name.rsplit_once('-')
        .filter(|(_, number)| number.parse::<u32>().is_ok())
        .map_or(name, |(stem, _)| stem)
}
