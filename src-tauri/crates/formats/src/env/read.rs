//! Reads what shells, Docker Compose and the dotenv libraries have in common, and notes where each value lies.

use std::ops::Range;

use zeroize::Zeroizing;

use crate::text::TextFile;
use crate::{Error, ErrorKind, MAX_KEY_FILE, Secret};

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub value: Secret,
    pub line: usize,
    /// The value has a `${…}` or `$(…)` that other programs would fill in. It was kept as written.
    pub has_reference: bool,
    /// The value as written, quotes included.
    pub(super) written: Range<usize>,
}

/// Every assignment in order, empty and repeated ones included.
pub fn read(bytes: &[u8]) -> Result<Vec<Variable>, Error> {
    variables(&TextFile::read(bytes)?)
}

/// The name that a line assigns to.
pub fn assigned_name(line: &str) -> Option<&str> {
    let target = line.split_once('=')?.0.trim();
    let name = after_export(target).unwrap_or(target);
    (!name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_.-".contains(c))).then_some(name)
}

fn after_export(text: &str) -> Option<&str> {
    ["export", "declare -x"].iter().find_map(|word| text.strip_prefix(word)?.strip_prefix([' ', '\t'])).map(str::trim)
}

pub(super) fn variables(file: &TextFile) -> Result<Vec<Variable>, Error> {
    let content = file.content();
    let mut cursor = Cursor { text: &file.text[..content.end], at: content.start, line_break: file.line_break() };
    let (mut variables, mut line) = (Vec::new(), 1);
    while !cursor.rest().is_empty() {
        let start = cursor.at;
        variables.extend(cursor.statement(line).map_err(|error| error.on_line(line))?);
        cursor.at = cursor.text.len().min(cursor.at + cursor.rest_of_line().len() + 1);
        line += cursor.text[start..cursor.at].matches(cursor.line_break).count();
    }
    Ok(variables)
}

struct Cursor<'a> {
    text: &'a str,
    at: usize,
    line_break: char,
}

impl<'a> Cursor<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split(self.line_break).next().unwrap_or_default()
    }

    fn statement(&mut self, line: usize) -> Result<Option<Variable>, Error> {
        let text = self.rest_of_line();
        let bare_export = after_export(text.trim()).is_some() && !text.contains('=');
        if is_blank(text) || bare_export || ["set -a", "set +a"].contains(&text.trim()) {
            return Ok(None);
        }
        let (name, (_, after)) = assigned_name(text).zip(text.split_once('=')).ok_or_else(|| {
            Error::new(
                ErrorKind::Unreadable,
                "This line is not NAME=value.",
                "Put # before a comment, and quotes around a value that has several lines.",
            )
        })?;
        // A bare base64 token reads as a name with padding for its value, and names are stored in clear.
        if after.trim_end() == "=" {
            let hint = "To store a single token, add it as a key instead.";
            return Err(Error::new(ErrorKind::Unreadable, "This line looks like a bare token, not NAME=value.", hint));
        }
        // A # starts a comment only after a space.
        let is_empty = after.starts_with(char::is_whitespace) && is_blank(after);
        self.at += text.len() - if is_empty { after.len() } else { after.trim_start().len() };
        let start = self.at;
        let value = match self.rest_of_line().chars().next() {
            Some('\'' | '"' | '`') => self.quoted()?,
            _ => self.unquoted()?,
        };
        Error::check_size(value.len(), MAX_KEY_FILE, "a secret")?;
        let written = &self.text[start..self.at];
        let has_reference = !written.starts_with('\'') && ["${", "$("].iter().any(|opening| written.contains(opening));
        Ok(Some(Variable {
            name: name.to_owned(),
            value: value.as_str().into(),
            line,
            has_reference,
            written: start..self.at,
        }))
    }

    fn unquoted(&mut self) -> Result<Zeroizing<String>, Error> {
        let line = self.rest_of_line();
        let mut length = [" #", "\t#"].iter().filter_map(|comment| line.find(comment)).min().unwrap_or(line.len());
        // People paste a PEM key without quotes, and its last line says where it ends.
        if line.starts_with("-----BEGIN ") && !line.contains("-----END ") {
            length = self.rest().find("-----END ").ok_or_else(|| cut_off("This key has no END line."))?;
            length += self.rest()[length..].split(self.line_break).next().map_or(0, str::len);
        }
        let written = self.rest()[..length].trim_end();
        self.at += written.len();
        Ok(self.with_unix_line_ends(written))
    }

    /// Quoted pieces that touch are one value, as in the shell's `'it'\''s'`.
    fn quoted(&mut self) -> Result<Zeroizing<String>, Error> {
        let mut value = Zeroizing::new(String::new());
        loop {
            match self.rest().as_bytes() {
                [quote @ (b'\'' | b'`'), ..] => {
                    let (inside, _) = self.rest()[1..].split_once(char::from(*quote)).ok_or_else(unclosed)?;
                    value.push_str(&self.with_unix_line_ends(inside));
                    self.at += inside.len() + 2;
                }
                [b'"', after @ ..] => {
                    let mut escaped = false;
                    let closes = |byte: &u8| {
                        let closes = *byte == b'"' && !escaped;
                        escaped = *byte == b'\\' && !escaped;
                        closes
                    };
                    let length = after.iter().position(closes).ok_or_else(unclosed)?;
                    unescape(&self.with_unix_line_ends(&self.rest()[1..=length]), &mut value);
                    self.at += length + 2;
                }
                [b'\\', b'\'', ..] => {
                    value.push('\'');
                    self.at += 2;
                }
                _ if is_blank(self.rest_of_line().trim_start_matches(';')) => return Ok(value),
                _ => {
                    return Err(Error::new(
                        ErrorKind::Unreadable,
                        "There is more text after this value's closing quote.",
                        "Check for a missing closing quote, or write a quote inside double quotes as \\\".",
                    ));
                }
            }
        }
    }

    fn with_unix_line_ends(&self, text: &str) -> Zeroizing<String> {
        Zeroizing::new(text.replace(if self.line_break == '\r' { "\r" } else { "\r\n" }, "\n"))
    }
}

fn is_blank(text: &str) -> bool {
    text.trim_start().chars().next().is_none_or(|first| first == '#')
}

fn unescape(text: &str, value: &mut String) {
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            None => value.push(character),
            Some('n') => value.push('\n'),
            Some('r') => value.push('\r'),
            Some('t') => value.push('\t'),
            Some('\n') => {}
            Some(escaped @ ('"' | '\\' | '$' | '`')) => value.push(escaped),
            Some(other) => value.extend(['\\', other]),
        }
    }
}

fn unclosed() -> Error {
    cut_off("This value's quote is never closed.")
}

fn cut_off(message: &str) -> Error {
    Error::new(ErrorKind::Truncated, message, "Check that the file is complete, and that the value has its ending.")
}
