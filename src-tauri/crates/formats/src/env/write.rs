//! Writes variables so that a shell, and our reader, get exactly the value back.

use zeroize::Zeroizing;

use super::read::variables;
use crate::text::{Edit, TextFile};
use crate::{Change, Error, ErrorKind, Rewrite, Secret, shell};

/// A portable variable name: "Stripe (live)" gives `STRIPE_LIVE`. A name that is one already is kept as it is.
pub fn variable_name(key_name: &str) -> String {
    if is_portable(key_name) && (key_name.contains('_') || !key_name.contains(char::is_lowercase)) {
        return key_name.to_owned();
    }
    let words: Vec<_> = key_name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    match words.join("_").to_ascii_uppercase() {
        name if name.is_empty() => "KEY".to_owned(),
        name if is_portable(&name) => name,
        name => format!("KEY_{name}"),
    }
}

fn is_portable(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// `NAME=value` and a line end.
pub fn line(name: &str, value: &Secret) -> Result<Secret, Error> {
    if !is_portable(name) {
        return Err(Error::new(
            ErrorKind::Unsupported,
            "A variable's name can have only letters, digits and _, and cannot start with a digit.",
            format!("Use {} instead.", variable_name(name)),
        ));
    }
    Ok([name, "=", &quote(value.expose(), None)?, "\n"].concat().into())
}

/// Gives `new` to each variable whose whole value is `old`. With no such variable, there are no changes.
pub fn replace_value(bytes: &[u8], old: &Secret, new: &Secret) -> Result<Rewrite, Error> {
    let file = TextFile::read(bytes)?;
    let line_end = file.line_end();
    // A PEM key is usually pasted without its last line end.
    let trimmed = Secret::from(old.expose().trim_end_matches('\n'));
    let mut edits = Vec::new();
    for variable in variables(&file)? {
        let new = match &variable.value {
            value if value.expose().is_empty() => continue,
            value if value == old => new.expose(),
            value if *value == trimmed => new.expose().trim_end_matches('\n'),
            _ => continue,
        };
        let quoted = quote(new, Some(&file.text[variable.written.clone()]))?;
        let text = Zeroizing::new(quoted.replace('\n', line_end));
        edits.push(Edit { range: variable.written, text, change: Change { name: variable.name, line: variable.line } });
    }
    file.rewrite(edits)
}

/// Quotes `value` as the one that it replaces was quoted, where that style can hold it.
fn quote(value: &str, replaced: Option<&str>) -> Result<Zeroizing<String>, Error> {
    if value.contains('\0') {
        let message = "This value has a NUL character, which no environment variable can hold.";
        return Err(Error::new(ErrorKind::Unsupported, message, "Export it in another format."));
    }
    let style = replaced.and_then(|written| written.chars().next()).filter(|first| "'\"`".contains(*first));
    let escaped =
        |value: &str| ['\\', '"', '$', '`'].iter().fold(value.to_owned(), |v, c| v.replace(*c, &format!("\\{c}")));
    Ok(Zeroizing::new(match style {
        None if shell::is_plain(value) => value.to_owned(),
        Some('"') if replaced.is_some_and(|written| written.contains(r"\n")) => {
            format!("\"{}\"", escaped(value).replace('\n', r"\n").replace('\r', r"\r"))
        }
        // Ending the quotes after a carriage return keeps it from being read as part of a line end.
        _ if value.contains('\r') => shell::single_quoted(value).replace("\r\n", "\r''\n"),
        Some('"') => format!("\"{}\"", escaped(value)),
        Some('`') if shell::is_plain(value) => format!("`{value}`"),
        // The dotenv libraries don't know the shell's way to put a quote in single quotes.
        _ if value.contains('\'') && !value.contains(['\\', '"', '$', '`', '!']) => format!("\"{value}\""),
        _ => shell::single_quoted(value),
    }))
}
