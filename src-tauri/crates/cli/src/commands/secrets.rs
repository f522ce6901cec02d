//! Handing secrets to people and to programs.

use std::{
    env,
    ffi::OsString,
    io::{self, IsTerminal},
    path::Path,
    process::{self, ExitCode},
};

use clap::Args;
use keywright_api::{
    Error, ErrorCode, Result,
    commands::{GetSecret, Output, RevealHidden, ShowKey, Status},
};

use super::remote::Target;
use crate::{
    options::{assignment, deliver},
    session::Session,
    terminal::{output, word},
};

pub fn read(session: &Session, key: &str, field: Option<String>) -> Result<String> {
    fetch(session, GetSecret { key: key.to_owned(), field, ..GetSecret::default() })
}

fn fetch(session: &Session, request: GetSecret) -> Result<String> {
    let delivered = session.run(request)?;
    let content = delivered.content.ok_or_else(|| Error::internal("a secret was not delivered"))?;
    Ok(String::from_utf8_lossy(content.bytes()).into_owned())
}

fn remark_if_dead(session: &Session, key: &str) {
    if !session.json
        && let Ok(detail) = session.run(ShowKey { key: key.to_owned() })
        && !matches!(detail.key.status, Status::Active | Status::Pending | Status::Queued | Status::Unknown)
    {
        session.warn(format!("{} is {}.", detail.key.name, word(&detail.key.status)));
    }
}

/// A private key that scrolls by stays in the terminal's history.
pub fn confirm_private_key_on_screen(session: &Session) -> Result<()> {
    if io::stdout().is_terminal() {
        session.confirm(|| Ok("Print a private key on the screen?".into()))
    } else {
        Ok(())
    }
}

#[derive(Args)]
pub struct Get {
    /// The key's name or id
    key: String,
    /// Print this field instead of the main one
    #[arg(long)]
    field: Option<String>,
    /// Print that of the version before this one
    #[arg(long)]
    previous: bool,
}

impl Get {
    pub fn run(self, session: &Session) -> Result<()> {
        let Self { key, field, previous } = self;
        let secret = fetch(session, GetSecret { key: key.clone(), field, to: Output::Reply, previous })?;
        if !previous {
            remark_if_dead(session, &key);
        }
        if secret.contains("PRIVATE KEY-----") {
            confirm_private_key_on_screen(session)?;
        }
        output::print_content((secret + "\n").as_bytes())
    }
}

#[derive(Args)]
pub struct Reveal {
    #[command(flatten)]
    target: Target,
}

impl Reveal {
    pub fn run(self, session: &Session) -> Result<()> {
        let key = session.run(ShowKey { key: self.target.key.clone() })?.key;
        let placement = match self.target.placements(&key)[..] {
            [only] => only.id.clone(),
            [] => {
                let message = format!("{} is not placed there.", key.name);
                return Err(Error::new(ErrorCode::NotFound, message, "`keywright show` lists its accounts."));
            }
            _ => {
                let message = format!("{} is placed at several accounts.", key.name);
                return Err(Error::new(ErrorCode::Ambiguous, message, "Choose one with --account."));
            }
        };
        deliver(session, session.run(RevealHidden { placement, to: Output::Reply })?)
    }
}

#[derive(Args)]
pub struct Run {
    /// Put a key's main secret, or one of its fields, in a variable; may be repeated
    #[arg(long = "env", value_name = "VAR=KEY[#FIELD]", value_parser = assignment)]
    variables: Vec<(String, String)>,
    /// The program and its arguments
    #[arg(value_name = "CMD", trailing_var_arg = true, required = true)]
    command: Vec<OsString>,
}

impl Run {
    pub fn run(self, session: Session) -> Result<ExitCode> {
        let (program, arguments) = self.command.split_first().ok_or_else(|| Error::internal("no program to run"))?;
        let mut child = process::Command::new(program);
        child.args(arguments);
        // With these, the program could open the whole vault.
        for (name, _) in env::vars_os() {
            if name.to_str().is_some_and(|name| name.starts_with("KEYWRIGHT_") && name.ends_with("_FILE")) {
                child.env_remove(name);
            }
        }
        for (variable, reference) in &self.variables {
            let (key, field) = reference.split_once('#').map_or((reference.as_str(), None), |(k, f)| (k, Some(f)));
            let secret =
                read(&session, key, field.map(str::to_owned)).map_err(|error| error.after(format!("{variable}:")))?;
            remark_if_dead(&session, key);
            child.env(variable, secret);
        }
        // Closes the vault and wipes its key.
        drop(session);
        start(child).map_err(|cause| Error::io("run", Path::new(program), &cause))
    }
}

/// The program takes this process's place, so signals reach it and its exit status is ours.
#[cfg(unix)]
fn start(mut child: process::Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(&mut child))
}

#[cfg(not(unix))]
fn start(mut child: process::Command) -> io::Result<ExitCode> {
    // Ctrl-C reaches the program too, and is for it to answer.
    let _ = ctrlc::set_handler(|| ());
    process::exit(child.status()?.code().unwrap_or(1))
}
