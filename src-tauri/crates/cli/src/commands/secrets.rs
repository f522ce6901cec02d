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
    commands::{DescribeKey, GetSecret, GetVariables, KeyView, Output, RevealHidden, Status, Variable},
};

use super::remote::Target;
use crate::{
    options::{assignment, deliver},
    session::Session,
    terminal::{output, word},
};

fn remark_if_dead(session: &Session, key: &KeyView) {
    if !matches!(key.status, Status::Active | Status::Pending | Status::Queued | Status::Unknown) {
        session.warn(format!("{} is {}.", key.name, word(&key.status)));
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
        let secret =
            session.run(GetSecret { key: key.clone(), field, to: Output::Reply, previous })?.into_content()?.text();
        if !previous
            && !session.json
            && let Ok(detail) = session.run(DescribeKey { key })
        {
            remark_if_dead(session, &detail.key);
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
        let key = session.run(DescribeKey { key: self.target.key.clone() })?.key;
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
        let variable = |(name, reference): (String, String)| match reference.split_once('#') {
            Some((key, field)) => Variable { name, key: key.to_owned(), field: Some(field.to_owned()) },
            None => Variable { name, key: reference, field: None },
        };
        let variables: Vec<_> = self.variables.into_iter().map(variable).collect();
        if !variables.is_empty() {
            for given in session.run(GetVariables { program: program.to_string_lossy().into_owned(), variables })? {
                remark_if_dead(&session, &given.key);
                child.env(given.name, given.value.text());
            }
        }
        session.announce_run();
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
