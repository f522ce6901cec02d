//! One run of the program: the vault, opened when first needed, and the flags that every command obeys.

use std::{cell::OnceCell, env, fs, path::PathBuf};

use keywright_api::{
    Caller, Error, ErrorCode, KeptOpen, Keywright, Options, Result, Secret, Task,
    commands::{
        BackUpChanges, CheckPassphrase, Command, CreateVault, Delivered, GetSecret, GetStatus, NewKey, ReleaseSecret,
        SlotKind, Unlock, VaultStatus,
    },
    process,
};
use serde::Serialize;

use crate::terminal::{Page, output, progress, prompt};

const WITHOUT_KEYRING: &str = "In a script, set KEYWRIGHT_PASSPHRASE_FILE or KEYWRIGHT_KEY_FILE.";

pub struct Session {
    /// Not having a place for the vault is an error only for the commands that need one.
    directory: Result<PathBuf>,
    app: Keywright,
    opened: OnceCell<Opened>,
    pub json: bool,
    pub yes: bool,
}

struct Opened {
    vault: KeptOpen,
    by: OpenedBy,
}

#[derive(Clone, Copy, PartialEq)]
enum OpenedBy {
    Keyring,
    TypedPassphrase,
    File,
}

impl Session {
    pub fn new(vault: Option<PathBuf>, json: bool, yes: bool) -> Self {
        let directory = vault.map_or_else(process::default_vault_directory, Ok);
        let mut options = Options::new(directory.clone().unwrap_or_default(), keywright_providers::registry());
        options.caller = Caller::Terminal { started_by: process::parent_name() };
        Self { directory, app: Keywright::new(options), opened: OnceCell::new(), json, yes }
    }

    /// Runs a quick command on the open vault.
    pub fn run<C: Command>(&self, request: C) -> Result<C::Reply> {
        self.open()?;
        self.report_use();
        self.run_unopened(request)
    }

    /// Runs a command that can take a while: it shows its progress, and Ctrl-C cancels it.
    pub fn watch<C: Command>(&self, request: C) -> Result<C::Reply> {
        self.open()?;
        self.report_use();
        self.watch_unopened(request)
    }

    pub fn watch_unopened<C: Command>(&self, request: C) -> Result<C::Reply> {
        progress::watch(|task| self.app.run(request, task))
    }

    pub fn run_unopened<C: Command>(&self, request: C) -> Result<C::Reply> {
        self.app.run(request, &Task::default())
    }

    pub fn require_directory(&self) -> Result<()> {
        self.directory.clone()?;
        Ok(())
    }

    /// Opens the vault with a file named in the environment, else the keyring, else a typed passphrase.
    pub fn open(&self) -> Result<()> {
        self.open_unasked().or_else(|refusal| self.open_by_asking(refusal))
    }

    pub fn open_unasked(&self) -> Result<()> {
        if self.opened.get().is_some() {
            return Ok(());
        }
        let request = self.unlock_request()?;
        let by = if request.without_keyring { OpenedBy::File } else { OpenedBy::Keyring };
        self.unlock(request, by)
    }

    /// With the files that the environment names, if it names any.
    pub fn unlock_request(&self) -> Result<Unlock> {
        self.require_directory()?;
        let mut key_file = key_file()?;
        let has_both =
            key_file.is_some() && env::var_os("KEYWRIGHT_PASSPHRASE_FILE").is_some_and(|path| !path.is_empty());
        if has_both && !self.run_unopened(GetStatus {})?.slots.contains(&SlotKind::KeyFile) {
            key_file = None;
        }
        let passphrase = if key_file.is_none() { passphrase_from_file()? } else { None };
        let without_keyring = key_file.is_some() || passphrase.is_some();
        Ok(Unlock { passphrase, key_file, without_keyring })
    }

    fn open_by_asking(&self, refusal: Error) -> Result<()> {
        self.unlock(self.ask_to_unlock(refusal)?, OpenedBy::TypedPassphrase)
    }

    /// Asks for the passphrase where that would overcome `refusal`, and otherwise fails with it.
    pub fn ask_to_unlock(&self, refusal: Error) -> Result<Unlock> {
        if !passphrase_would_help(&refusal) {
            return Err(refusal);
        }
        let label = what_can_be_typed(&self.run_unopened(GetStatus {})?).filter(|_| prompt::can_ask_hidden());
        let Some(label) = label else { return Err(name_the_variables(refusal)) };
        // One command must not undo a Lock for every program.
        let is_locked = refusal.code == ErrorCode::VaultLocked;
        if is_locked {
            self.note("The vault is locked. This opens it for one command; `keywright unlock` does so for all.");
        } else if refusal.code != ErrorCode::PassphraseNeeded {
            self.note(&refusal.message);
        }
        Ok(Unlock { passphrase: Some(prompt::hidden(label)?), key_file: None, without_keyring: is_locked })
    }

    fn unlock(&self, request: Unlock, by: OpenedBy) -> Result<()> {
        if self.run_unopened(request)?.kit_is_new {
            self.note(
                "This vault now has a recovery key, and automatic backups. Save its kit: `keywright recovery-kit`.",
            );
            self.back_up_changes();
        }
        let locked_since = || Error::new(ErrorCode::VaultLocked, "The vault is locked.", "Run `keywright unlock`.");
        let vault = self.app.keep_open().ok_or_else(locked_since)?;
        self.opened.get_or_init(|| Opened { vault, by });
        Ok(())
    }

    pub fn is_opened_by_keyring(&self) -> bool {
        self.opened.get().is_some_and(|opened| opened.by == OpenedBy::Keyring)
    }

    /// An unattended script with a file of its own does not count, or a cron job would keep the vault unlocked for good.
    fn report_use(&self) {
        if self.is_opened_by_keyring() || prompt::can_ask_hidden() {
            self.report_activity();
        }
    }

    pub fn report_activity(&self) {
        self.app.report_activity();
    }

    /// Has the automatic backup follow whatever this run has changed. The change stands if that fails.
    pub fn back_up_changes(&self) {
        if let Err(error) = self.run_unopened(BackUpChanges {})
            && error.code != ErrorCode::VaultLocked
        {
            self.warn(format!("The automatic backup failed. {error}"));
        }
    }

    /// The new keys whose secrets end with this process.
    pub fn held_secrets(&self) -> Vec<NewKey> {
        self.app.held_secrets()
    }

    /// For a key that this process has made, so it works after a Lock too.
    pub fn get_new_secret(&self, request: GetSecret) -> Result<Delivered> {
        self.app.get_new_secret(self.kept_open()?, request)
    }

    pub fn release_new_secret(&self, request: ReleaseSecret) -> Result<()> {
        self.app.release_new_secret(self.kept_open()?, request)
    }

    fn kept_open(&self) -> Result<&KeptOpen> {
        self.opened.get().map(|opened| &opened.vault).ok_or_else(|| Error::internal("the vault was never opened"))
    }

    /// Runs a command that makes a vault, which the files in the environment will open, or else the keyring.
    pub fn making_vault<T>(&self, make: impl FnOnce(CreateVault) -> Result<T>) -> Result<T> {
        let (key_file, mut passphrase) = (key_file()?, passphrase_from_file()?);
        let without_keyring = key_file.is_some() || passphrase.is_some();
        if !without_keyring && !self.yes && prompt::can_ask() {
            output::note("A passphrase lets you lock the vault, and opens it when the system keyring can't.");
            output::note("Leave it empty to set none.");
            passphrase = Some(prompt::new_passphrase("Passphrase")?).filter(|typed| !typed.expose().is_empty());
            if let Some(typed) = &passphrase {
                self.require_strong(typed)?;
            }
        }
        make(CreateVault { passphrase, key_file, without_keyring })
            .map_err(|error| if passphrase_would_help(&error) { name_the_variables(error) } else { error })
    }

    pub fn require_strong(&self, typed: &Secret) -> Result<()> {
        self.run_unopened(CheckPassphrase { passphrase: typed.clone() })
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

/// The label of the prompt. The recovery key is taken at either.
pub fn what_can_be_typed(status: &VaultStatus) -> Option<&'static str> {
    if status.slots.contains(&SlotKind::Passphrase) {
        Some("Vault passphrase")
    } else {
        status.has_recovery_key.then_some("Recovery key")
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
    use ErrorCode::{
        KeyringItemMissing, KeyringItemWrong, KeyringLocked, KeyringUnavailable, PassphraseNeeded, VaultLocked,
    };
    matches!(
        error.code,
        VaultLocked | PassphraseNeeded | KeyringUnavailable | KeyringLocked | KeyringItemMissing | KeyringItemWrong
    )
}

fn name_the_variables(error: Error) -> Error {
    let hint = format!("{} {WITHOUT_KEYRING}", error.hint);
    error.with_hint(hint)
}
