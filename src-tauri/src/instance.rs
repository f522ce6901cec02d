//! One window for each vault. The first holds a file lock; a later start leaves a file that asks it to come forward.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{self, Path, PathBuf},
};

use keywright_api::process;
use sha2::{Digest, Sha256};

/// The default holds no claim.
#[derive(Default)]
pub struct Instance(Option<Claim>);

struct Claim {
    lock: File,
    focus_request: PathBuf,
}

impl Instance {
    /// `None` when another window has the vault, and has been asked to come forward.
    pub fn claim(vault: &Path) -> Option<Self> {
        // Not in the vault's directory, which may not exist yet, or may be read-only.
        let directory = dirs::runtime_dir().or_else(dirs::cache_dir).ok_or(io::ErrorKind::NotFound.into());
        directory.and_then(|directory| Self::claim_in(&directory.join("keywright"), vault)).unwrap_or_else(|error| {
            // Two windows on one vault are only a nuisance, so this is no reason not to start.
            tracing::warn!(%error, "could not look for another window");
            Some(Self::default())
        })
    }

    /// For a successor that starts before this process has ended.
    pub fn release(&self) {
        if let Some(claim) = &self.0 {
            let _ = claim.lock.unlock();
        }
    }

    pub fn take_focus_request(&self) -> bool {
        self.0.as_ref().is_some_and(|claim| fs::remove_file(&claim.focus_request).is_ok())
    }

    fn claim_in(directory: &Path, vault: &Path) -> io::Result<Option<Self>> {
        fs::create_dir_all(directory)?;
        let vault = process::resolved(&path::absolute(vault)?);
        let name = directory.join(hex::encode(Sha256::digest(vault.as_os_str().as_encoded_bytes())));
        let focus_request = name.with_extension("focus");
        let lock = File::options().create(true).truncate(false).write(true).open(name.with_extension("lock"))?;
        match lock.try_lock() {
            Ok(()) => Ok(Some(Self(Some(Claim { lock, focus_request })))),
            Err(TryLockError::WouldBlock) => fs::write(focus_request, "").map(|()| None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vault_has_one_window_by_whatever_path() {
        let home = tempfile::tempdir().unwrap();
        let claim = |vault| Instance::claim_in(&home.path().join("run"), &home.path().join(vault)).unwrap();
        let first = claim("vault").unwrap();
        assert!(claim("other").is_some());
        assert!(!first.take_focus_request());

        fs::create_dir(home.path().join("vault")).unwrap();
        assert!(claim("run/../vault/").is_none());
        assert!(first.take_focus_request());
        assert!(!first.take_focus_request());

        first.release();
        assert!(claim("vault").is_some());
    }
}
