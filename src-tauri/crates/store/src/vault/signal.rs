//! What the command line tells a window. Each signal is the date of an empty file, so sending one waits for no writer
//! and hearing one needs no key.

use std::{
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use keywright_files as files;

#[derive(Clone, Copy, Debug)]
pub enum Signal {
    /// Someone is using the command line, which puts the idle lock off.
    Activity,
    /// The keyring holds a session again.
    Unlocked,
}

impl Signal {
    /// Best effort: a vault that can't be written must still be read.
    pub fn send(self, directory: &Path) {
        let sent = files::open_private(&self.path(directory)).and_then(|file| file.set_modified(SystemTime::now()));
        if let Err(cause) = sent {
            tracing::debug!(signal = ?self, %cause, "not sent");
        }
    }

    pub fn last_sent(self, directory: &Path) -> Option<SystemTime> {
        fs::metadata(self.path(directory)).and_then(|file| file.modified()).ok()
    }

    fn path(self, directory: &Path) -> PathBuf {
        directory.join(match self {
            Self::Activity => "last-activity",
            Self::Unlocked => "last-unlock",
        })
    }
}
