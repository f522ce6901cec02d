//! Putting a new vault in the place of one that can't be opened. The old one's files are moved aside as they are.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::PoisonError,
};

use keywright_files as files;
use keywright_model::{Error, ErrorCode, Result};
use tempfile::TempDir;

use super::{Current, Vault, draft::Draft, errors::unwritable, file, folder};

/// Where a vault is built until it is whole. It is inside the vault's folder, so that moving it in is a rename.
pub fn workshop(directory: &Path) -> Result<TempDir> {
    folder::prepare(directory)?;
    tempfile::Builder::new()
        .prefix(".new-vault-")
        .tempdir_in(directory)
        .map_err(unwritable)
}

impl Vault {
    /// Moves this vault into `directory`. Also returns the folder to which the vault that was there went.
    pub fn take_place_of(self, directory: &Path) -> Result<(Self, Option<PathBuf>)> {
        let header = self.header()?;
        let built = folder::database(&self.directory, header.database);
        let clock = self.clock.clone();
        let sealer = self.close().sealer;
        if file::has_log(&built) {
            return Err(unwritable("the new vault's log could not be written back"));
        }

        let sole_use = folder::sole_use(directory).ok_or_else(in_use)?;
        let draft = Draft::begin(directory, header.database)?;
        let header_lock = folder::lock_header(directory)?;
        let name = format!("set-aside-{}-", clock().format("%Y%m%d-%H%M%S"));
        let aside = folder::exists(directory)
            .then(|| set_aside(directory, &name))
            .transpose()
            .map_err(unwritable)?;
        let moved_in = fs::rename(built, draft.path())
            .map_err(unwritable)
            .and_then(|()| header.write(directory));
        moved_in.map_err(|error| match &aside {
            Some(folder) => error.after(format!("The old vault is now in {}.", folder.display())),
            None => error,
        })?;
        drop((header_lock, draft, sole_use));
        Ok((Self::with_key(directory, &header, sealer, clock)?, aside))
    }

    /// Closes every connection, which writes the log back into the file.
    fn close(self) -> Current {
        self.current.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

fn in_use() -> Error {
    Error::new(
        ErrorCode::VaultBusy,
        "The vault is open in another program, so it can't be set aside.",
        "Nothing was changed. Close that program, or end the agent with `keywright lock`, and try again.",
    )
}

/// All of the files move, or none: a database that is parted from its log loses its last changes.
fn set_aside(directory: &Path, name: &str) -> io::Result<PathBuf> {
    let mut names = folder::names(directory);
    names.retain(|name| folder::is_part_of_vault(name) || name.starts_with("draft-"));
    let aside = folder::new_subfolder(directory, name)?;
    for (moved, name) in names.iter().enumerate() {
        if let Err(cause) = fs::rename(directory.join(name), aside.join(name)) {
            names[..moved]
                .iter()
                .try_for_each(|name| fs::rename(aside.join(name), directory.join(name)))?;
            return Err(cause);
        }
    }
    files::sync_directory(&aside)?;
    Ok(aside)
}
