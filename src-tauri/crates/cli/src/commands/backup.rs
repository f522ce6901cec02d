//! Backups, made by hand or once a day, and restoring them.

use std::{env, fs, path::PathBuf};

use clap::{Args, Subcommand};
use keywright_core::{
    Error, Keywright, Options, Result, Secret, Task,
    commands::{self, CreateVault, GetAutoBackup, RestoreReport, RunAutoBackup, SetAutoBackup, Source},
    process,
};

use crate::{
    options::{PassphraseOption, deliver, destination},
    session::Session,
    terminal::{Page, counted, moment, progress},
};

/// Who can read a backup.
#[derive(Args)]
pub struct Readers {
    #[command(flatten)]
    passphrase: PassphraseOption,
    /// Encrypt to this age recipient instead of a passphrase; may be repeated
    #[arg(long = "recipient", short, value_name = "RECIPIENT", conflicts_with = "passphrase_file")]
    recipients: Vec<String>,
}

impl Readers {
    fn read(self, session: &Session) -> Result<(Option<Secret>, Vec<String>)> {
        session.open()?;
        let passphrase =
            self.recipients.is_empty().then(|| self.passphrase.read_or_choose("Passphrase for the backup"));
        Ok((passphrase.transpose()?, self.recipients))
    }
}

#[derive(Args)]
pub struct Backup {
    /// The file to write, or - for standard output
    file: PathBuf,
    #[command(flatten)]
    readers: Readers,
    /// Replace a file that exists
    #[arg(long)]
    overwrite: bool,
}

impl Backup {
    pub fn run(self, session: &Session) -> Result<()> {
        let (passphrase, recipients) = self.readers.read(session)?;
        let to = destination(self.file, self.overwrite);
        deliver(session, session.watch(commands::Backup { to, passphrase, recipients })?)
    }
}

#[derive(Args)]
pub struct Restore {
    /// The backup
    file: PathBuf,
    #[command(flatten)]
    passphrase: PassphraseOption,
    /// Decrypt with this age identity file
    #[arg(long, short, value_name = "FILE", conflicts_with = "passphrase_file")]
    identity: Option<PathBuf>,
    /// Say what would be restored, and do nothing
    #[arg(long)]
    preview: bool,
}

impl Restore {
    pub fn run(self, session: &Session) -> Result<()> {
        let identity = self.identity.as_deref().map(process::read_passphrase_file).transpose()?;
        let report = self.passphrase.unlocking(|passphrase| {
            let request = |apply| {
                let (source, passphrase, identity) =
                    (Source::File(self.file.clone()), passphrase.clone(), identity.clone());
                commands::Restore { source, passphrase, identity, apply }
            };
            if session.lacks_vault()? {
                // Read first, so that a wrong path or passphrase leaves no vault behind.
                let preview = on_empty_vault(request(false))?;
                if self.preview {
                    return Ok(preview);
                }
                session.note(format!("Made a vault in {}.", session.create_vault()?.path));
            }
            session.watch(request(!self.preview))
        })?;
        session.show(&report, draw_restore)
    }
}

/// Previews against a throw-away vault, whose key is off the disk before the backup is opened.
fn on_empty_vault(preview: commands::Restore) -> Result<RestoreReport> {
    let failed = |cause| Error::io("write into", &env::temp_dir(), &cause);
    let scratch = tempfile::tempdir().map_err(failed)?;
    let key_file = scratch.path().join("key");
    let mut key = [0; 32];
    getrandom::fill(&mut key).map_err(Error::internal)?;
    fs::write(&key_file, key).map_err(failed)?;
    let app = Keywright::new(Options::new(scratch.path().join("vault"), keywright_providers::registry()));
    app.run(
        CreateVault { passphrase: None, key_file: Some(key_file.clone()), without_keyring: true },
        &Task::default(),
    )?;
    fs::remove_file(key_file).map_err(failed)?;
    progress::watch(|task| app.run(preview, task))
}

fn draw_restore(page: &mut Page, report: &RestoreReport) {
    page.line(format!(
        "{} {} and {} from the backup of {}. Already here: {}.",
        if report.applied { "Restored" } else { "Would restore" },
        counted(report.new_keys, "key"),
        counted(report.new_accounts, "account"),
        moment(report.made_at),
        report.already_here,
    ));
    page.lines(&report.renamed);
    if report.paused > 0 {
        let paused = counted(report.paused, "unfinished change");
        page.line(format!("Paused until you resume them: {paused}. `keywright audit` lists them."));
    }
}

#[derive(Subcommand)]
pub enum AutoBackup {
    /// Say where automatic backups go
    Status,
    /// Choose the folder, and who can read the backups
    Set {
        /// The folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// How many backups to keep
        #[arg(long, value_name = "N", default_value_t = 7, value_parser = clap::value_parser!(u32).range(1..))]
        keep: u32,
        #[command(flatten)]
        readers: Readers,
    },
    /// Make the backup if one is due, as the window does by itself; for cron
    Run,
    /// Stop making them
    Off,
}

impl AutoBackup {
    pub fn run(self, session: &Session) -> Result<()> {
        let should_have_run = matches!(self, Self::Run | Self::Set { .. });
        let state = match self {
            Self::Status => session.run(GetAutoBackup {})?,
            Self::Run => session.watch(RunAutoBackup {})?,
            Self::Off => session.run(SetAutoBackup::default())?,
            Self::Set { folder, keep, readers } => {
                let (passphrase, recipients) = readers.read(session)?;
                session.watch(SetAutoBackup { keep, passphrase, recipients, folder: Some(folder) })?
            }
        };
        session.show(&state, |page, state| match state {
            None => page.line("Automatic backups are off."),
            Some(state) => page.facts([
                ("Folder", state.folder.clone()),
                ("Keeps", counted(state.keep, "backup")),
                ("Recipients", state.recipients.join("\n")),
                ("Problem", state.problem.as_ref().map(Error::to_string).unwrap_or_default()),
            ]),
        })?;
        state.and_then(|state| state.problem).filter(|_| should_have_run).map_or(Ok(()), Err)
    }
}
