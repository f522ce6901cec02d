//! One run of the program: the vault, opened when first needed, and the flags that every command obeys.

use std::{cell::Cell, env, fs, path::PathBuf};

use keywright_core::{
    Error, ErrorCode, Keywright, Options, Result, Secret, Task,
    commands::{Command, CreateVault, GetStatus, SlotKind, Unlock, VaultState, VaultStatus},
    process,
};
use serde::Serialize;

use crate::terminal::{Page, output, progress, prompt};

const WITHOUT_KEYRING: &str = "In a script, set KEYWRIGHT_PASSPHRASE_FILE or KEYWRIGHT_KEY_FILE.";

pub struct Session {
    /// Not having a place for the vault is an error only for the commands that need one.
    directory: Result<PathBuf>,
    app: Keywright,
    is_open: Cell<bool>,
    has_watched: Cell<bool>,
    pub json: bool,
    pub yes: bool,
}

impl Session {
    pub fn new(vault: Option<PathBuf>, json: bool, yes: bool) -> Self {
        let directory = vault.map_or_else(process::default_vault_directory, Ok);
        let options = Options::new(directory.clone().unwrap_or_default(), keywright_providers::registry());
        Self {
            directory,
            app: Keywright::new(options),
            is_open: Cell::new(false),
            has_watched: Cell::new(false),
            json,
            yes,
        }
    }

    /// Runs a quick command on the open vault.
    pub fn run<C: Command>(&self, request: C) -> Result<C::Reply> {
        self.open()?;
        self.run_unopened(request)
    }

    /// Runs a command that can take a while: it shows its progress, and Ctrl-C cancels it.
    pub fn watch<C: Command>(&self, request: C) -> Result<C::Reply> {
        self.open()?;
        self.has_watched.set(true);
        progress::watch(|task| self.app.run(request, task))
    }

    /// Every command that reaches a provider is watched.
    pub fn may_have_called_out(&self) -> bool {
        self.has_watched.get()
    }

    pub fn run_unopened<C: Command>(&self, request: C) -> Result<C::Reply> {
        self.app.run(request, &Task::default())
    }

    /// Opens the vault with a file named in the environment, else the keyring, else a typed passphrase.
    pub fn open(&self) -> Result<()> {
        if self.is_open.get() {
            return Ok(());
        }
        self.directory.as_ref().map_err(Error::clone)?;
        let mut key_file = key_file()?;
        let has_both =
            key_file.is_some() && env::var_os("KEYWRIGHT_PASSPHRASE_FILE").is_some_and(|path| !path.is_empty());
        if has_both && !self.run_unopened(GetStatus {})?.slots.contains(&SlotKind::KeyFile) {
            key_file = None;
        }
        let passphrase = if key_file.is_none() { passphrase_from_file()? } else { None };
        let without_keyring = key_file.is_some() || passphrase.is_some();
        match self.run_unopened(Unlock { passphrase, key_file, without_keyring }) {
            Err(error) if !without_keyring && passphrase_would_help(&error) => {
                if !prompt::can_ask_hidden() {
                    return Err(name_the_variables(error));
                }
                if error.code != ErrorCode::PassphraseNeeded {
                    self.note(&error.message);
                }
                let passphrase = Some(prompt::hidden("Vault passphrase")?);
                self.run_unopened(Unlock { passphrase, ..Unlock::default() })?
            }
            unlocked => unlocked?,
        };
        self.is_open.set(true);
        Ok(())
    }

    pub fn lacks_vault(&self) -> Result<bool> {
        self.directory.as_ref().map_err(Error::clone)?;
        Ok(self.run_unopened(GetStatus {})?.state == VaultState::Missing)
    }

    pub fn create_vault(&self) -> Result<VaultStatus> {
        self.directory.as_ref().map_err(Error::clone)?;
        let (key_file, mut passphrase) = (key_file()?, passphrase_from_file()?);
        let without_keyring = key_file.is_some() || passphrase.is_some();
        if !without_keyring && !self.yes && prompt::can_ask() && self.lacks_vault()? {
            output::note("A passphrase opens the vault when the system keyring can't. Leave it empty to set none.");
            passphrase = Some(prompt::new_passphrase("Passphrase")?).filter(|typed| !typed.expose().is_empty());
        }
        let status = self
            .run_unopened(CreateVault { passphrase, key_file, without_keyring })
            .map_err(|error| if passphrase_would_help(&error) { name_the_variables(error) } else { error })?;
        self.is_open.set(true);
        Ok(status)
    }

    /// Goes on with `--yes` or a typed yes. `question` is only worked out when it is needed.
    pub fn confirm(&self, question: impl FnOnce() -> Result<String>) -> Result<()> {
        if self.yes {
            return Ok(());
        }
        let question = question()?;
        if !prompt::can_ask() {
            let message = format!("This needs a confirmation, and there is no terminal to ask on: {question}");
            return Err(Error::invalid(message, "Pass --yes to go ahead."));
        }
        if prompt::agrees(&question)? { Ok(()) } else { Err(Error::cancelled()) }
    }

    /// Prints a result: as JSON, or as `draw` lays it out for people.
    pub fn show<T: Serialize>(&self, result: &T, draw: impl FnOnce(&mut Page, &T)) -> Result<()> {
        output::print(&self.render(result, draw)?)
    }

    /// Prints a result that one sentence sums up.
    pub fn say(&self, result: &impl Serialize, sentence: impl AsRef<str>) -> Result<()> {
        self.show(result, |page, _| page.line(sentence))
    }

    pub fn render<T: Serialize>(&self, result: &T, draw: impl FnOnce(&mut Page, &T)) -> Result<Vec<u8>> {
        if self.json {
            return output::json(result);
        }
        let mut page = Page::default();
        draw(&mut page, result);
        Ok(page.into_bytes())
    }

    /// A remark for people. With `--json`, standard error is kept for the one error object.
    pub fn note(&self, text: impl AsRef<str>) {
        if !self.json {
            output::note(text.as_ref());
        }
    }

    pub fn warn(&self, text: impl ToString) {
        self.note(format!("Warning: {}", text.to_string()));
    }
}

pub fn key_file() -> Result<Option<PathBuf>> {
    path_in("KEYWRIGHT_KEY_FILE")
}

pub fn passphrase_from_file() -> Result<Option<Secret>> {
    path_in("KEYWRIGHT_PASSPHRASE_FILE")?.as_deref().map(process::read_passphrase_file).transpose()
}

/// The error does not repeat the value: people put the passphrase itself there.
fn path_in(variable: &str) -> Result<Option<PathBuf>> {
    let Some(path) = env::var_os(variable).filter(|path| !path.is_empty()) else { return Ok(None) };
    fs::metadata(&path).map(|_| Some(path.into())).map_err(|cause| {
        let message = format!("Could not read the file that {variable} names: {cause}.");
        Error::new(ErrorCode::Io, message, "Set it to a file's path, not to the file's content.")
    })
}

fn passphrase_would_help(error: &Error) -> bool {
    use ErrorCode::{KeyringItemMissing, KeyringItemWrong, KeyringLocked, KeyringUnavailable, PassphraseNeeded};
    matches!(error.code, PassphraseNeeded | KeyringUnavailable | KeyringLocked | KeyringItemMissing | KeyringItemWrong)
}

fn name_the_variables(error: Error) -> Error {
    let hint = format!("{} {WITHOUT_KEYRING}", error.hint);
    error.with_hint(hint)
}
