//! Names: what may be one, and which are free.

use unicode_normalization::UnicodeNormalization;

use crate::{Error, ErrorCode, FieldError, KeyId, Result, vault::Db};

const MAX_LENGTH: usize = 256;

/// So that a name typed on one system finds the same name typed on another.
pub(crate) fn normalise(name: &str) -> String {
    name.trim().nfc().collect()
}

/// For keys, accounts and roles alike.
pub(crate) fn check(name: &str) -> Result<String> {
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
pub(crate) fn tidy(text: &str) -> String {
    let name: String =
        normalise(&text.replace(|c: char| c == '#' || c.is_control(), " ")).chars().take(MAX_LENGTH - 20).collect();
    check(&name).unwrap_or_else(|_| "Unnamed key".to_owned())
}

/// An operation under way reserves the name of the key that it makes.
fn is_free(db: &Db, name: &str, owner: &KeyId) -> Result<bool> {
    let query = "SELECT 1 FROM keys WHERE name = ?1 AND forgotten_at IS NULL AND id != ?2
        UNION ALL SELECT 1 FROM operations WHERE reserved_name = ?1 AND key != ?2";
    Ok(db.value::<u8>(query, (name, owner))?.is_none())
}

pub(crate) fn require_free(db: &Db, name: &str, owner: &KeyId) -> Result<()> {
    if is_free(db, name, owner)? {
        return Ok(());
    }
    let other = free(db, name, owner)?;
    let message = format!("There is already a key called “{name}”.");
    let at_field = FieldError::new("name", &message).suggest(&other);
    Err(Error::new(ErrorCode::NameTaken, message, format!("Choose another name, such as “{other}”."))
        .with_fields(vec![at_field]))
}

/// `wanted` if it is free, or else with a number after it.
pub(crate) fn free(db: &Db, wanted: &str, owner: &KeyId) -> Result<String> {
    if is_free(db, wanted, owner)? {
        return Ok(wanted.to_owned());
    }
    let stem = tidy(wanted);
    let numbered = |number: u64| format!("{stem}-{number}");
    // Doubling and then halving, so that importing one name many times over does not take quadratic time.
    let (mut taken, mut free) = (1, 2);
    while !is_free(db, &numbered(free), owner)? {
        (taken, free) = (free, free * 2);
    }
    while free - taken > 1 {
        let middle = u64::midpoint(taken, free);
        *(if is_free(db, &numbered(middle), owner)? { &mut free } else { &mut taken }) = middle;
    }
    Ok(numbered(free))
}
