//! What core asks of the desktop: the clipboard, file dialogs and notifications.

use std::{path::PathBuf, time::Duration};

use crate::{Error, ErrorCode, Result, Secret};

/// Calls come from worker threads, and block.
pub trait Host: Send + Sync {
    /// With `clear_after` the text is a secret: it is hidden from clipboard history, and cleared after that time
    /// unless something else has been copied since.
    fn copy(&self, text: &Secret, clear_after: Option<Duration>) -> Result<()>;

    /// Clears the clipboard now, if it still holds our secret.
    fn clear_clipboard(&self);

    /// The dialog itself asks before choosing a file that exists. `None` when the user closes it.
    fn choose_save_path(&self, suggested_name: &str) -> Option<PathBuf>;

    fn choose_file(&self) -> Option<PathBuf>;

    fn choose_folder(&self) -> Option<PathBuf>;

    fn notify(&self, title: &str, body: &str);
}

/// The command line has no desktop.
pub(crate) struct NoDesktop;

impl Host for NoDesktop {
    fn copy(&self, _: &Secret, _: Option<Duration>) -> Result<()> {
        Err(Error::new(ErrorCode::Unsupported, "There is no clipboard here.", "Use the window, or a pipe."))
    }

    fn clear_clipboard(&self) {}

    fn choose_save_path(&self, _: &str) -> Option<PathBuf> {
        None
    }

    fn choose_file(&self) -> Option<PathBuf> {
        None
    }

    fn choose_folder(&self) -> Option<PathBuf> {
        None
    }

    fn notify(&self, _: &str, _: &str) {}
}
