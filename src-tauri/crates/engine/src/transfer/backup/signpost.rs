//! A small encrypted file in a folder that backups have left, which says where they go now.

use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use keywright_files as files;
use keywright_model::{Error, ErrorCode, Result};
use keywright_store::vault::Recovery;
use serde::{Deserialize, Serialize};

use super::{
    Readers,
    folder::{self, BackupFile},
    kit,
};

#[derive(Serialize, Deserialize)]
pub(super) struct Signpost {
    pub vault: String,
    pub folder: PathBuf,
    /// The stamp of the last backup that went there.
    pub last: DateTime<Utc>,
}

impl Signpost {
    /// The wrapped key goes with it, so that the passphrase is enough to read it.
    pub fn put_in(&self, place: &Path, recovery: &Recovery) -> Result<()> {
        files::create_private_directory(place).map_err(|cause| Error::io("create", place, &cause))?;
        folder::place_wrapped_key(place, recovery)?;
        let readers = Readers::RecoveryKey(kit::recipient(&recovery.key)?);
        files::write(
            &folder::signpost_path(place, &self.vault),
            &readers.encrypt(self)?,
            true,
        )
    }

    /// The backup that it leads to, whether or not that is there.
    pub fn target(&self) -> BackupFile {
        BackupFile::new(&self.folder, &self.vault, self.last)
    }

    /// Newest first.
    pub fn backups(&self) -> Vec<BackupFile> {
        folder::backups_of(&self.folder, &self.vault)
    }

    pub fn out_of_reach(&self) -> Error {
        let message = format!(
            "The newest backups went to {}, and can't be found there.",
            self.folder.display()
        );
        let hint =
            "Nothing was changed. Connect that folder and try again, or restore a backup or a folder by its name.";
        Error::new(ErrorCode::NotFound, message, hint)
    }
}
