//! Questions for the person at the terminal.

use std::{
    io::{self, IsTerminal},
    path::Path,
};

use keywright_api::{Error, Result, Secret};

use super::output::{harmless, harmless_lines, to_stderr};

pub fn can_ask() -> bool {
    io::stdin().is_terminal() && can_ask_hidden()
}

/// Hidden answers are read from the terminal itself, so standard input may be a pipe.
pub fn can_ask_hidden() -> bool {
    io::stderr().is_terminal()
}

pub fn agrees(question: &str) -> Result<bool> {
    Ok(matches!(
        answer(&format!("{question} [y/N] "))?.to_lowercase().as_str(),
        "y" | "yes"
    ))
}

pub fn line(label: &str) -> Result<String> {
    answer(&format!("{label}: "))
}

pub fn hidden(label: &str) -> Result<Secret> {
    rpassword::prompt_password(format!("{}: ", harmless(label)))
        .map(Secret::from)
        .map_err(|cause| unreadable(&cause))
}

pub fn new_passphrase(label: &str) -> Result<Secret> {
    let passphrase = hidden(label)?;
    if !passphrase.expose().is_empty() && hidden("The same again")? != passphrase {
        return Err(Error::invalid("The two passphrases differ.", "Try again."));
    }
    Ok(passphrase)
}

fn answer(prompt: &str) -> Result<String> {
    to_stderr(&harmless_lines(prompt));
    let mut answer = String::new();
    match io::stdin().read_line(&mut answer).map_err(|cause| unreadable(&cause))? {
        0 => Err(Error::cancelled()),
        _ => Ok(answer.trim().to_owned()),
    }
}

fn unreadable(cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::Interrupted | io::ErrorKind::UnexpectedEof => Error::cancelled(),
        _ => Error::io("read from", Path::new("the terminal"), cause),
    }
}
