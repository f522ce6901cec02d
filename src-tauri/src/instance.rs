//! One window for each vault. The first holds a file lock; a later start leaves a file that says what it was for.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Read},
    path::{self, Path, PathBuf},
    thread,
    time::Duration,
};

use keywright_api::process;
use sha2::{Digest, Sha256};

use crate::errand::{Errand, Errands};

/// Where the system does not announce a new file.
const LOOK_EVERY: Duration = Duration::from_millis(250);

/// What a start of the program is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Open,
    QuickCopy,
}

/// The default holds no claim.
#[derive(Default)]
pub struct Instance(Option<Claim>);

struct Claim {
    lock: File,
    /// The path of the lock and of each request, less the extension.
    stem: PathBuf,
}

impl Purpose {
    fn file(self, stem: &Path) -> PathBuf {
        stem.with_extension(match self {
            Self::Open => "focus",
            Self::QuickCopy => "quick",
        })
    }
}

impl Instance {
    /// `None` when another window has the vault, and has been asked to do what this start was for.
    pub fn claim(vault: &Path, purpose: Purpose) -> Option<Self> {
        // Not in the vault's directory, which may not exist yet, or may be read-only.
        let directory = dirs::runtime_dir()
            .or_else(dirs::cache_dir)
            .ok_or(io::ErrorKind::NotFound.into());
        directory
            .and_then(|directory| Self::claim_in(&directory.join("keywright"), vault, purpose))
            .unwrap_or_else(|error| {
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

    /// Passes on what later starts ask for, until the process ends.
    pub fn relay_requests(&self, errands: &Errands) {
        let Some(directory) = self.0.as_ref().and_then(|claim| claim.stem.parent()) else {
            return;
        };
        let mut announcements = announcements_of_new_files(directory).ok();
        loop {
            for (purpose, errand) in [(Purpose::Open, Errand::Open), (Purpose::QuickCopy, Errand::QuickCopy)] {
                if self.take_request(purpose) {
                    errands.send(errand);
                }
            }
            if announcements
                .as_mut()
                .is_none_or(|file| file.read(&mut [0; 4096]).is_err())
            {
                thread::sleep(LOOK_EVERY);
            }
        }
    }

    fn take_request(&self, purpose: Purpose) -> bool {
        self.0
            .as_ref()
            .is_some_and(|claim| fs::remove_file(purpose.file(&claim.stem)).is_ok())
    }

    fn claim_in(directory: &Path, vault: &Path, purpose: Purpose) -> io::Result<Option<Self>> {
        fs::create_dir_all(directory)?;
        let vault = process::resolved(&path::absolute(vault)?);
        let stem = directory.join(hex::encode(Sha256::digest(vault.as_os_str().as_encoded_bytes())));
        let lock = File::options()
            .create(true)
            .truncate(false)
            .write(true)
            .open(stem.with_extension("lock"))?;
        match lock.try_lock() {
            Ok(()) => Ok(Some(Self(Some(Claim { lock, stem })))),
            Err(TryLockError::WouldBlock) => fs::write(purpose.file(&stem), "").map(|()| None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }
}

/// Reading it waits until a file is made in the directory.
#[cfg(target_os = "linux")]
fn announcements_of_new_files(directory: &Path) -> io::Result<File> {
    use rustix::fs::inotify::{self, CreateFlags, WatchFlags};

    let announcements = inotify::init(CreateFlags::CLOEXEC)?;
    inotify::add_watch(&announcements, directory, WatchFlags::CREATE)?;
    Ok(announcements.into())
}

#[cfg(not(target_os = "linux"))]
fn announcements_of_new_files(_: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vault_has_one_window_by_whatever_path() {
        let home = tempfile::tempdir().unwrap();
        let claim =
            |vault| Instance::claim_in(&home.path().join("run"), &home.path().join(vault), Purpose::Open).unwrap();
        let first = claim("vault").unwrap();
        assert!(claim("other").is_some());
        assert!(!first.take_request(Purpose::Open));

        fs::create_dir(home.path().join("vault")).unwrap();
        assert!(claim("run/../vault/").is_none());
        assert!(!first.take_request(Purpose::QuickCopy));
        assert!(first.take_request(Purpose::Open));
        assert!(!first.take_request(Purpose::Open));

        first.release();
        assert!(claim("vault").is_some());
    }
}
