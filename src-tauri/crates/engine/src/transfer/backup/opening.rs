//! Opening a backup with whatever the user has: its passphrase, an identity, the recovery kit or the vault's passphrase.

use std::{cell::OnceCell, fs::File, io::Read, path::Path};

use keywright_model::{Error, ErrorCode, Result, Secret};
use keywright_store::vault::Recovery;

use super::{Document, MAX_BACKUP, cipher, folder, kit, preferences::SavedSchedule};

/// What there is to open backups with.
#[derive(Default)]
pub struct BackupKeys {
    passphrase: Option<Secret>,
    identity: Option<Secret>,
    /// The recovery keys of the vault that is open.
    own: Vec<Secret>,
    /// For each file beside the backups that the passphrase opens, its keys.
    unwrapped: OnceCell<Vec<Vec<Secret>>>,
}

pub struct Opened {
    pub document: Document,
    /// The recovery key that it was made for, which a new vault takes over so that the user's kit stays good.
    pub recovery: Option<Recovery>,
    /// Which backup of a folder this is.
    pub remarks: Vec<String>,
}

impl BackupKeys {
    pub fn new(passphrase: Option<Secret>, identity: Option<Secret>, own: Option<&Recovery>) -> Self {
        Self { passphrase, identity, own: own.map(kit::all_keys).unwrap_or_default(), ..Self::default() }
    }

    /// A backup, or of a folder the newest automatic backup that opens.
    pub fn open_path(&self, path: &Path) -> Result<Opened> {
        if !path.is_dir() {
            return self.open_file(path);
        }
        let mut first_failure = None;
        for (passed_over, backup) in folder::backups_in(&[path.to_owned()]).iter().enumerate() {
            match self.open_file(&backup.path) {
                Ok(opened) => return Ok(opened.chosen(&backup.path, passed_over)),
                Err(error) => first_failure = first_failure.or(Some(error)),
            }
        }
        Err(first_failure.unwrap_or_else(|| no_backups(path)))
    }

    /// As a stream, so that a file that is no backup is refused from its first bytes.
    pub(super) fn open_file(&self, path: &Path) -> Result<Opened> {
        let failed = |cause| Error::io("read", path, &cause);
        let file = File::open(path).map_err(failed)?;
        if file.metadata().map_err(failed)?.len() > MAX_BACKUP as u64 {
            let message = format!("{} is larger than the limit of {} MiB.", path.display(), MAX_BACKUP >> 20);
            return Err(Error::new(ErrorCode::TooLarge, message, "Check that it is the right file."));
        }
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // A pipe or a device has no size to check beforehand.
        self.open(file.take(MAX_BACKUP as u64), Some(folder))
    }

    /// `folder` is where the backup lies, if it is a file.
    pub fn open(&self, file: impl Read, folder: Option<&Path>) -> Result<Opened> {
        let identities = || self.identities(folder);
        let plaintext = cipher::decrypt(file, self.passphrase.as_ref(), identities, || self.refusal(folder))?;
        let mut document = Document::read(plaintext)?;
        let recovery = self.recovery_for(&document);
        if self.identity.is_none() && self.unwrapped.get().is_none() {
            document.passphrase = self.passphrase.clone();
        }
        Ok(Opened { document, recovery, remarks: Vec::new() })
    }

    /// The text of an identity file, for a backup that has no passphrase of its own.
    fn identities(&self, folder: Option<&Path>) -> Result<Secret> {
        if let Some(identity) = &self.identity {
            return Ok(identity.clone());
        }
        let mut keys = self.typed_keys();
        if keys.is_empty() {
            keys = self.unwrap_keys_in(folder).concat();
        }
        keys.extend_from_slice(&self.own);
        if keys.is_empty() { Err(self.refusal(folder)) } else { Ok(kit::key_lines(&keys)) }
    }

    fn typed_keys(&self) -> Vec<Secret> {
        self.identity.as_ref().or(self.passphrase.as_ref()).map(kit::keys_in).unwrap_or_default()
    }

    fn unwrap_keys_in(&self, folder: Option<&Path>) -> &[Vec<Secret>] {
        self.unwrapped.get_or_init(|| match (&self.passphrase, folder) {
            (Some(passphrase), Some(folder)) => {
                let files = folder::wrapped_keys_in(folder);
                files.iter().filter_map(|file| kit::unwrap(file, passphrase).ok()).collect()
            }
            _ => Vec::new(),
        })
    }

    /// Why a backup that was made for a recipient does not open.
    fn refusal(&self, folder: Option<&Path>) -> Error {
        let has_wrapped_keys = folder.is_some_and(|folder| !folder::wrapped_keys_in(folder).is_empty());
        let wrong = |message| Error::new(ErrorCode::WrongPassphrase, message, "Try again, or use the recovery kit.");
        match &self.passphrase {
            _ if self.identity.is_some() => {
                Error::at_field("identity", "This identity is not one that the backup was made for.")
            }
            Some(typed) if kit::is_mistyped(typed) => wrong("That recovery key is mistyped."),
            Some(_) if !self.typed_keys().is_empty() => wrong("That recovery key does not open this backup."),
            Some(_) if has_wrapped_keys => wrong("That is not the passphrase of the vault that made this backup."),
            None if has_wrapped_keys => Error::new(
                ErrorCode::PassphraseNeeded,
                "This backup opens with its vault's passphrase, or with the recovery key.",
                "Give either.",
            ),
            _ => Error::at_field(
                "identity",
                "This backup was made for a recovery key or an age recipient. Give the kit, or the identity file.",
            ),
        }
    }

    fn recovery_for(&self, document: &Document) -> Option<Recovery> {
        let Some(SavedSchedule::RecoveryKey { made_for: Some(wanted), .. }) = &document.auto_backup else {
            return None;
        };
        let fits = |keys: &[Secret]| keys.iter().any(|key| kit::tag(key).is_ok_and(|tag| tag == *wanted));
        let typed = self.typed_keys();
        let has_kit = fits(&typed);
        let keys = if has_kit { &typed } else { self.unwrapped.get()?.iter().find(|keys| fits(keys))? };
        let (key, earlier_keys) = keys.split_first()?;
        Some(Recovery { key: key.clone(), earlier_keys: earlier_keys.to_vec(), is_confirmed: has_kit, wrapped: None })
    }
}

impl Opened {
    fn chosen(mut self, path: &Path, passed_over: usize) -> Self {
        self.remarks.push(format!("The backup is {}.", path.display()));
        if passed_over > 0 {
            self.remarks.push(format!(
                "Newer backups in that folder that are damaged, or do not open with what you gave: {passed_over}."
            ));
            // It may be a key that was replaced because it had leaked.
            self.recovery = None;
        }
        self
    }
}

pub fn no_backups(folder: &Path) -> Error {
    let message = format!("There is no automatic backup in {}.", folder.display());
    Error::new(ErrorCode::NotFound, message, "Name the backup, or the folder that has it.")
}
