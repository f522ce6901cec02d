//! Putting a new vault in the place of one that can't be opened. The old one's files are moved aside as they are.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
};

use keywright_files as files;
use keywright_model::{Error, ErrorCode, Result};
use tempfile::TempDir;

use super::{Vault, errors::unwritable, file};

/// Held by every open vault, so that none is moved from under its program. Windows has no such lock on a folder, but
/// refuses to move an open file anyway.
pub fn mark_in_use(directory: &Path) -> Option<File> {
    File::open(directory).ok().filter(|folder| folder.try_lock_shared().is_ok())
}

/// Where a vault is built until it is whole. It is inside the vault's folder, so that moving it in is a rename.
pub fn workshop(directory: &Path) -> Result<TempDir> {
    file::prepare_folder(directory)?;
    tempfile::Builder::new().prefix(".new-vault-").tempdir_in(directory).map_err(unwritable)
}

impl Vault {
    /// Moves this vault into `directory`. Also returns the folder to which the vault that was there went.
    pub fn take_place_of(self, directory: &Path) -> Result<(Self, Option<PathBuf>)> {
        let built_in = self.directory.clone();
        let clock = self.clock.clone();
        let sealer = self.into_sealer();
        if file::has_log(&built_in) {
            return Err(unwritable("the new vault's log could not be written back"));
        }

        let sole_use = require_sole_use(directory)?;
        let name = format!("set-aside-{}-", clock().format("%Y%m%d-%H%M%S"));
        let aside = file::exists(directory).then(|| set_aside(directory, &name)).transpose().map_err(unwritable)?;
        let moved_in = fs::rename(file::path(&built_in), file::path(directory));
        moved_in.and_then(|()| files::sync_directory(directory)).map_err(|cause| match &aside {
            Some(folder) => unwritable(cause).after(format!("The old vault is now in {}.", folder.display())),
            None => unwritable(cause),
        })?;
        drop(sole_use);
        Ok((Self::with_key(directory, file::connect(directory)?, sealer, clock)?, aside))
    }
}

fn require_sole_use(directory: &Path) -> Result<Option<File>> {
    let Ok(folder) = File::open(directory) else { return Ok(None) };
    match folder.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Error::new(
            ErrorCode::VaultBusy,
            "The vault is open in another program, so it can't be set aside.",
            "Nothing was changed. Close that program, and try again.",
        )),
        _ => Ok(Some(folder)),
    }
}

/// All of the files move, or none: a database that is parted from its log loses its last changes.
fn set_aside(directory: &Path, name: &str) -> io::Result<PathBuf> {
    let mut names = Vec::new();
    for entry in fs::read_dir(directory)? {
        let name = entry?.file_name();
        if name.to_str().is_some_and(file::is_part_of_vault) {
            names.push(name);
        }
    }
    let folder = tempfile::Builder::new().prefix(name).rand_bytes(4).tempdir_in(directory)?.keep();
    #[cfg(unix)]
    fs::set_permissions(&folder, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
    for (moved, name) in names.iter().enumerate() {
        if let Err(cause) = fs::rename(directory.join(name), folder.join(name)) {
            names[..moved].iter().try_for_each(|name| fs::rename(folder.join(name), directory.join(name)))?;
            return Err(cause);
        }
    }
    files::sync_directory(&folder)?;
    Ok(folder)
}
