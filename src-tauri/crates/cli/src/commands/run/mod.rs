//! Starting a program with secrets.

mod mask;
mod parent;
mod secret_files;

use std::{
    env,
    ffi::OsString,
    io,
    path::Path,
    process::{Command, ExitCode},
};

use clap::Args;
use keywright_api::{
    Error, Result,
    commands::{GetVariables, Variable, VariableValue},
};

use self::{mask::Secrets, secret_files::SecretFiles};
use super::secrets::remark_if_dead;
use crate::{options::assignment, session::Session};

#[derive(Args)]
pub struct Run {
    /// Put a key's main secret, or one of its fields, in a variable; may be repeated
    #[arg(long = "env", value_name = "VAR=KEY[#FIELD]", value_parser = assignment)]
    variables: Vec<(String, String)>,
    /// Put it in a file that is gone when the program ends, and that file's path in a variable; may be repeated
    #[arg(long = "file", value_name = "VAR=KEY[#FIELD]", value_parser = assignment)]
    files: Vec<(String, String)>,
    /// Hide these secrets in what the program prints
    #[arg(long)]
    mask: bool,
    /// The program and its arguments
    #[arg(value_name = "CMD", trailing_var_arg = true, required = true)]
    command: Vec<OsString>,
}

impl Run {
    pub fn run(self, session: Session) -> Result<ExitCode> {
        let (program, arguments) = self
            .command
            .split_first()
            .ok_or_else(|| Error::internal("no program to run"))?;
        let given = self.fetch(&session, &program.to_string_lossy())?;
        session.announce_run();
        // Closes the vault and wipes its key.
        drop(session);

        let mut child = Command::new(program);
        child.args(arguments);
        // With these, the program could open the whole vault.
        for (name, _) in env::vars_os() {
            if name
                .to_str()
                .is_some_and(|name| name.starts_with("KEYWRIGHT_") && name.ends_with("_FILE"))
            {
                child.env_remove(name);
            }
        }
        let (in_variables, in_files) = given.split_at(self.variables.len());
        child.envs(
            in_variables
                .iter()
                .map(|variable| (&variable.name, variable.value.text())),
        );
        let files = (!in_files.is_empty())
            .then(|| SecretFiles::write(in_files, &mut child))
            .transpose()?;
        let hidden = self
            .mask
            .then(|| Secrets::new(given.iter().map(|variable| variable.value.text())))
            .transpose()?;
        let started = if files.is_none() && hidden.is_none() {
            replace_this(child)
        } else {
            parent::run(child, files, hidden)
        };
        started.map_err(|cause| Error::io("run", Path::new(program), &cause))
    }

    /// Those for variables, then those for files.
    fn fetch(&self, session: &Session, program: &str) -> Result<Vec<VariableValue>> {
        let variable = |(name, reference): &(String, String)| {
            let (key, field) = reference
                .split_once('#')
                .map_or((&reference[..], None), |(key, field)| (key, Some(field)));
            Variable {
                name: name.clone(),
                key: key.to_owned(),
                field: field.map(str::to_owned),
            }
        };
        let variables: Vec<_> = self.variables.iter().chain(&self.files).map(variable).collect();
        if variables.is_empty() {
            return Ok(Vec::new());
        }
        let given = session.run(GetVariables {
            program: program.to_owned(),
            variables,
        })?;
        given.iter().for_each(|variable| remark_if_dead(session, &variable.key));
        Ok(given)
    }
}

/// The program takes this process's place, so signals reach it and its exit status is ours.
#[cfg(unix)]
fn replace_this(mut child: Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(&mut child))
}

#[cfg(not(unix))]
fn replace_this(child: Command) -> io::Result<ExitCode> {
    parent::run(child, None, None)
}
