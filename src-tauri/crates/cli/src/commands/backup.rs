//! Backups, made by hand or once a day, and restoring them.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use keywright_api::{
    Error, ErrorCode, Result, Secret,
    commands::{
        self, CreateVault, GetAutoBackup, GetStatus, RestoreAnew, RestoreReport, RunAutoBackup, SetAutoBackup,
        SlotKind, Source, VaultState,
    },
    process,
};

use crate::{
    options::{PassphraseOption, deliver, destination},
    session::Session,
    terminal::{Page, counted, moment, prompt},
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
        if !self.recipients.is_empty() {
            return Ok((None, self.recipients));
        }
        Ok((Some(self.passphrase.read_or_choose("Passphrase for the backup")?), Vec::new()))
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
    /// Restore into a new vault, and keep the present one, which need not open, in a folder inside its own
    #[arg(long)]
    set_aside: bool,
}

impl Restore {
    pub fn run(self, session: &Session) -> Result<()> {
        let identity = self.identity.as_deref().map(process::read_passphrase_file).transpose()?;
        let needs_new_vault = self.needs_new_vault(session)?;
        let report = self.passphrase.unlocking(|passphrase| {
            let request = |apply| commands::Restore {
                source: Source::File(self.file.clone()),
                passphrase: passphrase.clone(),
                identity: identity.clone(),
                apply,
            };
            if !needs_new_vault {
                return session.watch(request(!self.preview));
            }
            // Read first, so that nobody chooses a new passphrase only to hear that the backup does not open.
            let preview =
                session.watch_unopened(RestoreAnew { backup: request(false), vault: CreateVault::default() })?;
            if self.preview {
                return Ok(preview);
            }
            let report =
                session.making_vault(|vault| session.watch_unopened(RestoreAnew { backup: request(true), vault }))?;
            session.note(format!("Made a vault in {}.", session.run_unopened(GetStatus {})?.path));
            Ok(report)
        })?;
        session.show(&report, draw_restore)
    }

    /// `--yes` is enough only where nothing could open the vault. One that is merely locked takes `--set-aside`.
    fn needs_new_vault(&self, session: &Session) -> Result<bool> {
        session.require_directory()?;
        let status = session.run_unopened(GetStatus {})?;
        if self.set_aside || status.state == VaultState::Missing {
            return Ok(true);
        }
        let Err(error) = session.open() else { return Ok(false) };
        let is_beyond_opening = match error.code {
            ErrorCode::VaultDamaged => true,
            ErrorCode::KeyringItemMissing | ErrorCode::KeyringItemWrong => status.slots == [SlotKind::Keyring],
            _ => false,
        };
        if !is_beyond_opening || !(self.preview || session.yes || prompt::can_ask()) {
            let hint = format!("{} If it can't be opened, --set-aside restores into a new vault.", error.hint);
            return Err(error.with_hint(hint));
        }
        if !self.preview {
            session.confirm(|| Ok(format!("{} Set it aside, and restore into a new vault?", error.message)))?;
        }
        Ok(true)
    }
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
    if let Some(folder) = &report.set_aside {
        page.line(format!("The vault that was here is now in {folder}."));
    }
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
        match state.and_then(|state| state.problem) {
            Some(problem) if should_have_run => Err(problem),
            _ => Ok(()),
        }
    }
}
