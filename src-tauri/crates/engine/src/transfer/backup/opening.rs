//! Opening a backup with whatever the user has: its passphrase, an identity, the recovery kit or the vault's passphrase.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeMap,
    fs::File,
    io::Read,
    path::Path,
};

use keywright_model::{Error, ErrorCode, MAX_SECRET_BYTES, Result, Secret};
use keywright_store::vault::Recovery;

use super::{Document, MAX_BACKUP, cipher, folder, kit, preferences::SavedSchedule, signpost::Signpost};

/// What there is to open backups with.
#[derive(Default)]
pub struct BackupKeys {
    passphrase: Option<Secret>,
    identity: Option<Secret>,
    /// The recovery keys of the vault that is open.
    own: Vec<Secret>,
    /// By the content of each wrapped key that was tried, the keys that the passphrase got from it.
    unwrapped: RefCell<BTreeMap<Vec<u8>, Vec<Secret>>>,
}

pub struct Opened {
    pub document: Document,
    /// The recovery key that it was made for, which a new vault takes over so that the user's kit stays good.
    pub recovery: Option<Recovery>,
}

impl BackupKeys {
    pub fn new(passphrase: Option<Secret>, identity: Option<Secret>, own: Option<&Recovery>) -> Self {
        Self {
            passphrase,
            identity,
            own: own.map(kit::all_keys).unwrap_or_default(),
            ..Self::default()
        }
    }

    /// As a stream, so that a file that is no backup is refused from its first bytes.
    pub(super) fn open_file(&self, path: &Path) -> Result<Opened> {
        let failed = |cause| Error::io("read", path, &cause);
        let file = File::open(path).map_err(failed)?;
        if file.metadata().map_err(failed)?.len() > MAX_BACKUP as u64 {
            let message = format!(
                "{} is larger than the limit of {} MiB.",
                path.display(),
                MAX_BACKUP >> 20
            );
            return Err(Error::new(
                ErrorCode::TooLarge,
                message,
                "Check that it is the right file.",
            ));
        }
        let folder = path
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        // A pipe or a device has no size to check beforehand.
        self.open(file.take(MAX_BACKUP as u64), Some(folder))
    }

    /// `folder` is where the backup lies, if it is a file.
    pub fn open(&self, file: impl Read, folder: Option<&Path>) -> Result<Opened> {
        let is_for_recipient = Cell::new(false);
        let identities = || {
            is_for_recipient.set(true);
            self.identities(folder)
        };
        let plaintext = cipher::decrypt(file, self.passphrase.as_ref(), identities, || self.refusal(folder))?;
        let mut document = Document::read(plaintext)?;
        let recovery = self.recovery_for(&document);
        if !is_for_recipient.get() {
            document.passphrase = self.passphrase.clone();
        }
        Ok(Opened { document, recovery })
    }

    pub(super) fn open_signpost(&self, path: &Path) -> Result<Signpost> {
        let folder = path.parent();
        let file = keywright_files::read(path, MAX_SECRET_BYTES)?;
        let plaintext = cipher::decrypt(
            file.as_slice(),
            None,
            || self.identities(folder),
            || self.refusal(folder),
        )?;
        serde_json::from_reader(plaintext).map_err(|_| cipher::damaged())
    }

    /// The text of an identity file, for a backup that has no passphrase of its own.
    fn identities(&self, folder: Option<&Path>) -> Result<Secret> {
        if let Some(identity) = &self.identity {
            return Ok(identity.clone());
        }
        let mut keys = self.typed_keys();
        if keys.is_empty() {
            keys = self.unwrap_keys_in(folder);
        }
        keys.extend_from_slice(&self.own);
        if keys.is_empty() {
            Err(self.refusal(folder))
        } else {
            Ok(kit::key_lines(&keys))
        }
    }

    fn typed_keys(&self) -> Vec<Secret> {
        self.identity
            .as_ref()
            .or(self.passphrase.as_ref())
            .map(kit::keys_in)
            .unwrap_or_default()
    }

    fn unwrap_keys_in(&self, folder: Option<&Path>) -> Vec<Secret> {
        let (Some(passphrase), Some(folder)) = (&self.passphrase, folder) else {
            return Vec::new();
        };
        let mut unwrapped = self.unwrapped.borrow_mut();
        let mut keys = Vec::new();
        for file in folder::wrapped_keys_in(folder) {
            let in_file = unwrapped
                .entry(file)
                .or_insert_with_key(|file| kit::unwrap(file, passphrase).unwrap_or_default());
            keys.extend_from_slice(in_file);
        }
        keys
    }

    /// Why a backup that was made for a recipient does not open.
    fn refusal(&self, folder: Option<&Path>) -> Error {
        let has_wrapped_keys = folder.is_some_and(|folder| !folder::wrapped_keys_in(folder).is_empty());
        let wrong = |message| {
            Error::new(
                ErrorCode::WrongPassphrase,
                message,
                "Try again, or use the recovery kit.",
            )
        };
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
        let Some(SavedSchedule::RecoveryKey {
            made_for: Some(wanted), ..
        }) = &document.auto_backup
        else {
            return None;
        };
        let fits = |keys: &[Secret]| keys.iter().any(|key| kit::tag(key).is_ok_and(|tag| tag == *wanted));
        let typed = self.typed_keys();
        let has_kit = fits(&typed);
        let unwrapped = self.unwrapped.borrow();
        // A folder that was out of reach at a re-key still has the older file, which has fewer keys.
        let fitting = unwrapped
            .values()
            .filter(|keys| fits(keys))
            .max_by_key(|keys| keys.len());
        let keys = if has_kit { &typed } else { fitting? };
        let (key, earlier_keys) = keys.split_first()?;
        Some(Recovery {
            key: key.clone(),
            earlier_keys: earlier_keys.to_vec(),
            is_confirmed: has_kit,
            wrapped: None,
        })
    }
}
