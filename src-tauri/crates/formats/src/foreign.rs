//! Other tools' files that can't be imported. They are named, since a reader of ours would take a part for the whole.

use crate::{Error, ErrorKind};

const ADD_BY_HAND: &str = "Add each of its secrets as a key.";

/// Refuses a file that is known to be one of them.
pub fn refuse(text: &str) -> Result<(), Error> {
    let has_members = |names: &[&str]| is_json(text) && names.iter().all(|name| text.contains(&format!("\"{name}\"")));
    let (what, hint) = if has_members(&["encrypted", "items"]) || has_members(&["encKeyValidation_DO_NOT_EDIT"]) {
        (
            "a Bitwarden export in JSON",
            "Export it as CSV, which has the logins and notes. Import each SSH key by itself.",
        )
    } else if has_members(&["AccessKeyId", "SecretAccessKey"]) {
        (
            "an AWS access key in JSON",
            "Put the key in a profile with aws configure, and import ~/.aws/credentials.",
        )
    } else if has_members(&["auths"]) {
        ("Docker's config.json", ADD_BY_HAND)
    } else if is_npmrc(text) {
        ("an .npmrc file", ADD_BY_HAND)
    } else if is_netrc(text) {
        ("a .netrc file", ADD_BY_HAND)
    } else {
        return Ok(());
    };
    Err(Error::new(
        ErrorKind::Unreadable,
        format!("This is {what}, which can't be imported."),
        hint,
    ))
}

/// An object, or an array of objects or of strings.
pub fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    let in_array = text.strip_prefix('[').map(str::trim_start);
    text.starts_with('{') || in_array.is_some_and(|first| first.starts_with(['{', '[', '"']))
}

/// Settings in lower case, of which one is a registry's credential, as in `//registry.npmjs.org/:_authToken=…`.
fn is_npmrc(text: &str) -> bool {
    let lines = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with(['#', ';']));
    let names = lines.map(|line| line.split_once('=').map_or(line, |(name, _)| name.trim_end()));
    let is_credential = |name: &str| {
        name.starts_with("//")
            && [":_authToken", ":_auth", ":_password"]
                .iter()
                .any(|ending| name.ends_with(ending))
    };
    let is_setting = |name: &str| !name.starts_with(char::is_uppercase) && !name.contains([' ', ',', '\t', ';']);
    names.clone().all(is_setting) && names.clone().any(is_credential)
}

fn is_netrc(text: &str) -> bool {
    let lines = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let words: Vec<_> = lines.flat_map(str::split_whitespace).take(3).collect();
    let is_setting = |word: &str| ["login", "password", "account"].contains(&word);
    matches!(words[..], ["machine", _, word] | ["default", word, _] if is_setting(word))
}
