//! Text that stays text in a POSIX shell.

/// `text` as one shell word, quoted only if it needs to be.
pub fn shell_quote(text: &str) -> String {
    if is_plain(text) { text.to_owned() } else { single_quoted(text) }
}

/// Base64's padding is allowed at the end. Elsewhere zsh expands `=`, and it would make a word an assignment.
fn is_plain(text: &str) -> bool {
    let body = text.trim_end_matches('=');
    !body.is_empty() && body.chars().all(|c| c.is_ascii_alphanumeric() || "_@%+:,./-".contains(c))
}

pub(crate) fn single_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}
