//! The object that the window and the command line hold: one vault, open or not, and the world around it.

use std::{
    panic::resume_unwind,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError, atomic::AtomicBool},
    thread,
};

use chrono::{DateTime, SubsecRound, Utc};

use crate::{
    AccountId, Error, ErrorCode, Host, Keyring, Result, SystemKeyring, Task,
    accounts::Connections,
    commands::{self, Command},
    host::NoDesktop,
    keys::{
        held::{self, Held},
        pairs::SparePair,
    },
    process::wiping_stack,
    provider::Provider,
    vault::{Db, Vault},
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
    session: Mutex<Option<Arc<Session>>>,
    pub(crate) held: Held,
    /// Stands in for the vault's own record of Lock, which a full disk can keep from being written.
    pub(crate) was_locked: AtomicBool,
    pub(crate) keyring_problem: Mutex<Option<Error>>,
    pub(crate) offered_file: Mutex<Option<PathBuf>>,
}

/// All that exists only while the vault is open. A command that is running at Lock keeps it until it ends, so that a
/// provider's reply can still be sealed.
pub(crate) struct Session {
    pub vault: Vault,
    pub connections: Connections,
    pub spare_pair: SparePair,
}

/// What a command runs with.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub app: &'a Keywright,
    pub session: &'a Session,
    pub task: &'a Task,
}

impl Keywright {
    /// Touches nothing until a command runs.
    pub fn new(options: Options) -> Self {
        let (session, was_locked, keyring_problem, offered_file) = Default::default();
        Self { options, session, held: Held::default(), was_locked, keyring_problem, offered_file }
    }

    /// Blocks until done. Any number of commands may run at once, from any thread.
    pub fn run<C: Command>(&self, request: C, task: &Task) -> Result<C::Reply> {
        let reply = wiping_stack(|| request.handle(self, task));
        if let Err(error) = &reply {
            tracing::debug!(command = std::any::type_name::<C>(), code = ?error.code, "failed");
        }
        reply
    }

    /// Runs a command by its name in the table, and returns its reply as JSON.
    pub fn dispatch(&self, name: &str, request: serde_json::Value, task: &Task) -> Result<String> {
        commands::dispatch(self, name, request, task)
    }

    /// Changes whenever this process or another writes to the open vault. `None` while locked. Cheap enough to poll.
    pub fn revision(&self) -> Option<u64> {
        self.session().map(|session| session.vault.revision().unwrap_or(0))
    }

    /// Whether ending the process now would lose a one-time secret. Works while locked too.
    pub fn holds_a_secret(&self) -> bool {
        !held::waiting(self).is_empty()
    }

    /// Makes a file that was dropped on the window the source `offered`.
    pub fn offer_file(&self, path: &Path) {
        *locked(&self.offered_file) = Some(path.to_owned());
    }

    pub(crate) fn host(&self) -> &dyn Host {
        self.options.host.as_deref().unwrap_or(&NoDesktop)
    }

    /// In whole seconds, which is all that providers keep.
    pub(crate) fn clock(&self) -> Clock {
        let clock = self.options.clock.clone();
        Arc::new(move || clock().trunc_subsecs(0))
    }

    pub(crate) fn session(&self) -> Option<Arc<Session>> {
        locked(&self.session).clone()
    }

    pub(crate) fn open(&self, vault: Vault) {
        let session = Session { vault, connections: Connections::default(), spare_pair: SparePair::default() };
        *locked(&self.session) = Some(Arc::new(session));
    }

    pub(crate) fn close(&self) {
        *locked(&self.session) = None;
        self.host().clear_clipboard();
    }

    pub(crate) fn unlocked<T>(&self, task: &Task, work: impl FnOnce(&Context) -> Result<T>) -> Result<T> {
        let session =
            self.session().ok_or_else(|| Error::new(ErrorCode::VaultLocked, "The vault is locked.", "Unlock it."))?;
        let result = work(&Context { app: self, session: &session, task });
        if result.as_ref().is_err_and(|error| error.code == ErrorCode::VaultLocked) {
            self.close();
        }
        result
    }
}

impl Context<'_> {
    pub fn vault(&self) -> &Vault {
        &self.session.vault
    }

    pub fn read<T>(&self, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        self.vault().read(work)
    }

    pub fn write<T>(&self, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        self.vault().write(work)
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.app.clock()()
    }

    /// Works on every account at once, so that a slow one holds up no other. Results keep the order.
    pub fn on_each<T: Send>(&self, accounts: &[AccountId], work: impl Fn(&Context, &AccountId) -> T + Sync) -> Vec<T> {
        let work =
            |account| wiping_stack(|| work(&Context { task: &self.task.for_account(account), ..*self }, account));
        thread::scope(|scope| {
            let threads: Vec<_> = accounts.iter().map(|account| scope.spawn(|| work(account))).collect();
            threads.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))).collect()
        })
    }
}

/// No mutex here guards a state that a panic could leave half made.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
