//! Makes a provider's text fit for an error: no secret, no control characters, and not too long.

use keywright_model::Secret;

use super::encode;

pub const MASK: &str = "[hidden]";
/// Masking anything shorter would eat ordinary words, and the gaps would spell it out.
pub const SHORTEST_MASKED: usize = 4;
const LONGEST_TEXT: usize = 300;

/// For ids, which look like secrets and are not.
pub fn id(text: &str, secrets: &[Secret]) -> String {
    shorten(&without(text, secrets))
}

/// For sentences. They may quote a secret that is not this account's, so whatever looks like one goes too.
pub fn sentence(text: &str, secrets: &[Secret]) -> String {
    let in_word = |character: char| character.is_ascii_alphanumeric() || "_-+/=".contains(character);
    let mut clean = String::new();
    for piece in without(text, secrets).split_inclusive(|character| !in_word(character)) {
        let word = piece.trim_end_matches(|character| !in_word(character));
        clean.push_str(if looks_secret(word) { MASK } else { word });
        clean.push_str(&piece[word.len()..]);
    }
    shorten(&clean)
}

fn without(text: &str, secrets: &[Secret]) -> String {
    let secrets = secrets
        .iter()
        .map(Secret::expose)
        .filter(|secret| secret.len() >= SHORTEST_MASKED);
    secrets.fold(text.to_owned(), |text, secret| {
        text.replace(secret, MASK)
            .replace(Secret::from(encode(secret)).expose(), MASK)
    })
}

fn looks_secret(word: &str) -> bool {
    let has = |kind: fn(&u8) -> bool| word.as_bytes().iter().any(kind);
    let mixed_case = has(u8::is_ascii_lowercase) && has(u8::is_ascii_uppercase);
    (word.len() >= 20 && has(u8::is_ascii_digit)) || (word.len() >= 32 && mixed_case)
}

fn shorten(text: &str) -> String {
    let mut characters = text
        .trim()
        .chars()
        .map(|character| if character.is_control() { ' ' } else { character });
    let mut short: String = characters.by_ref().take(LONGEST_TEXT).collect();
    if characters.next().is_some() {
        short.push('…');
    }
    short
}
