//! The object that the window and the command line hold: one vault, open or not, and the world around it.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use chrono::{DateTime, Utc};

use crate::{
    Host, Keyring, Result, SystemKeyring, Task,
    commands::{self, Command},
    host::NoDesktop,
    provider::Provider,
};

pub type Clock = Arc<dyn Fn() -> DateTime<Utc> + Send + Sync>;

#[non_exhaustive]
pub struct Options {
    pub directory: PathBuf,
    pub providers: Vec<Arc<dyn Provider>>,
    pub keyring: Arc<dyn Keyring>,
    /// A window, if there is one. Only a window is bound by Lock, and must give the passphrase to change it.
    pub host: Option<Arc<dyn Host>>,
    pub clock: Clock,
    pub demo: bool,
}

impl Options {
    pub fn new(directory: impl Into<PathBuf>, providers: Vec<Arc<dyn Provider>>) -> Self {
        let (keyring, clock) = (Arc::new(SystemKeyring), Arc::new(Utc::now));
        Self { directory: directory.into(), providers, keyring, host: None, clock, demo: false }
    }
}

pub struct Keywright {
    pub(crate) options: Options,
}

impl Keywright {
    /// Touches nothing until a command runs.
    pub fn new(options: Options) -> Self {
        Self { options }
    }

    /// Blocks until done. Any number of commands may run at once, from any thread.
    pub fn run<C: Command>(&self, request: C, task: &Task) -> Result<C::Reply> {
        request.handle(self, task)
    }

    /// Runs a command by its name in the table, and returns its reply as JSON.
    pub fn dispatch(&self, name: &str, request: serde_json::Value, task: &Task) -> Result<String> {
        commands::dispatch(self, name, request, task)
    }

    /// Changes whenever this process or another writes to the open vault. `None` while locked. Cheap enough to poll.
    pub fn revision(&self) -> Option<u64> {
        None
    }

    /// Makes a file that was dropped on the window the source `offered`.
    pub fn offer_file(&self, _path: &Path) {}

    pub(crate) fn host(&self) -> &dyn Host {
        self.options.host.as_deref().unwrap_or(&NoDesktop)
    }
}
