//! What a key file holds beside its keys, which must not be dropped in silence.

use serde_json::Value;

use super::{armor, openssh};

const LISTED_LINES: usize = 10;
const KEEP_WHOLE: &str = "To keep the whole file, add its text as a key.";
/// The numbers of a JWK, and the members that only describe it.
const JWK_MEMBERS: [&str; 22] = [
    "kty", "crv", "x", "y", "n", "e", "d", "p", "q", "dp", "dq", "qi", "oth", "k", "kid", "use", "alg", "key_ops",
    "ext", "x5c", "x5t", "x5t#S256",
];

/// The text around PEM blocks, as in a JSON or YAML file that has other values too.
pub fn around_blocks(text: &str) -> Option<String> {
    let blocks = armor::all_blocks(text)
        .into_iter()
        .filter(|block| block.holds_key() || block.repeats_curve());
    let mut lines = Vec::new();
    let mut line = 1;
    let mut start = 0;
    for block in blocks {
        // Blocks with nothing between them share their dashes.
        let before = text.get(start..block.range.start).unwrap_or_default();
        lines.extend(filled_lines(without_label(before), line));
        line += text[start..block.range.end].matches('\n').count();
        start = block.range.end;
    }
    lines.extend(filled_lines(&text[start..], line));
    lines.dedup();
    on_lines(&lines)
}

/// Without the name that a block is the value of, as in `key: |` or `"private_key": "`.
fn without_label(before: &str) -> &str {
    let to_name = before.trim_end_matches(|c: char| !c.is_alphanumeric());
    if !before[to_name.len()..].contains(':') {
        return before;
    }
    to_name.trim_end_matches(|c: char| c.is_alphanumeric() || "_-.".contains(c))
}

/// The lines that have more than punctuation, written line ends and Oracle's label.
fn filled_lines(text: &str, first_line: usize) -> impl Iterator<Item = usize> {
    let is_filled = |line: &str| {
        let rest = [r"\n", r"\r", "OCI_API_KEY"]
            .iter()
            .fold(line.to_owned(), |rest, mark| rest.replace(mark, ""));
        rest.contains(char::is_alphanumeric)
    };
    text.split('\n')
        .zip(first_line..)
        .filter(move |(line, _)| is_filled(line))
        .map(|(_, number)| number)
}

/// The lines of an `authorized_keys` file that are neither keys nor comments.
pub fn between_lines(text: &str) -> Option<String> {
    let is_other = |line: &str| {
        line.contains(char::is_alphanumeric)
            && !line.trim_start().starts_with('#')
            && openssh::split_line(line).is_none()
    };
    let lines: Vec<_> = text
        .lines()
        .zip(1..)
        .filter(|(line, _)| is_other(line))
        .map(|(_, number)| number)
        .collect();
    on_lines(&lines)
}

/// The members of a JWK, or of a set, that are no part of a key.
pub fn in_json(document: &Value, keys: &[Value]) -> Option<String> {
    let has_other = |value: &Value, known: &[&str]| {
        value
            .as_object()
            .is_some_and(|members| members.keys().any(|name| !known.contains(&name.as_str())))
    };
    let set_has_other = document.get("keys").is_some() && has_other(document, &["keys"]);
    let key_has_other = keys.iter().any(|key| has_other(key, &JWK_MEMBERS));
    (set_has_other || key_has_other)
        .then(|| format!("The members of this JSON that are no part of a key were left out. {KEEP_WHOLE}"))
}

/// Lines are named by number, since they may hold secrets.
fn on_lines(lines: &[usize]) -> Option<String> {
    let listed: Vec<_> = lines.iter().take(LISTED_LINES).map(usize::to_string).collect();
    let place = match lines.len() {
        0 => return None,
        1 => format!("line {}", listed[0]),
        count if count <= LISTED_LINES => format!("lines {}", listed.join(", ")),
        count => format!("lines {} and {} more", listed.join(", "), count - LISTED_LINES),
    };
    Some(format!(
        "The text on {place} that is no part of a key was left out. {KEEP_WHOLE}"
    ))
}
