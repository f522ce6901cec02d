//! Writes to standard output and standard error. Names and replies come from other people, so on their way to a
//! screen they lose the characters that a terminal would obey.

use std::{
    io::{self, IsTerminal, Write},
    path::Path,
};

use keywright_api::{Error, Result};
use serde::Serialize;

/// A reader that has left, such as `head`, is no failure.
pub fn print(bytes: &[u8]) -> Result<()> {
    match write(bytes) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(unwritable(&cause)),
        _ => Ok(()),
    }
}

/// For what can't be printed a second time, where a reader that has left is a failure.
pub fn print_surely(bytes: &[u8]) -> Result<()> {
    write(bytes).map_err(|cause| unwritable(&cause))
}

/// A secret or an export: byte for byte, unless a terminal would take it for commands.
pub fn print_content(bytes: &[u8]) -> Result<()> {
    print(&for_stdout(bytes)?)
}

pub fn for_stdout(bytes: &[u8]) -> Result<Vec<u8>> {
    if !io::stdout().is_terminal() {
        return Ok(bytes.to_vec());
    }
    let text = str::from_utf8(bytes).map_err(|_| {
        Error::invalid(
            "This is binary, and would garble the terminal.",
            "Send it to a file or a pipe.",
        )
    })?;
    Ok(harmless_lines(&text.replace("\r\n", "\n")).into_bytes())
}

pub fn note(text: &str) {
    to_stderr(&format!("{}\n", harmless_lines(text)));
}

/// With standard error gone there is nowhere left to complain.
pub(super) fn to_stderr(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn json(value: &impl Serialize) -> Result<Vec<u8>> {
    let text = serde_json::to_string_pretty(value).map_err(Error::internal)?;
    Ok((harmless_lines(&text) + "\n").into_bytes())
}

/// Spells out control characters as JSON would, which also leaves JSON meaning what it did.
pub(super) fn harmless(text: &str) -> String {
    escape(text, is_control)
}

pub(super) fn harmless_lines(text: &str) -> String {
    escape(text, |character| {
        is_control(character) && !matches!(character, '\n' | '\t')
    })
}

fn escape(text: &str, unsafe_to_show: impl Fn(char) -> bool) -> String {
    let mut shown = String::with_capacity(text.len() + 1);
    for character in text.chars() {
        if unsafe_to_show(character) {
            shown.push_str(&format!("\\u{:04x}", u32::from(character)));
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Includes the marks that reorder text, with which one name can pose as another.
fn is_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn write(bytes: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes)?;
    stdout.flush()
}

fn unwritable(cause: &io::Error) -> Error {
    Error::io("write to", Path::new("standard output"), cause)
}
