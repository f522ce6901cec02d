//! The object that the window and the command line hold: one vault, open or not, and the world around it.

use std::{
    panic::resume_unwind,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::SystemTime,
};

use chrono::{DateTime, SubsecRound, Utc};

use crate::{
    AccountId, Error, ErrorCode, Host, Keyring, Result, Signal, SystemKeyring, Task,
    accounts::Connections,
    commands::{self, Command, Delivered, GetSecret, NewKey, ReleaseSecret, SlotKind},
    host::NoDesktop,
    keys::{
        held::{self, Held},
        pairs::SparePair,
        reveal,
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
    /// A window, if there is one. Lock binds it whatever opened it, and it must give the passphrase to change it.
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
    pub(crate) unrecorded_lock: AtomicBool,
    pub(crate) keyring_problem: Mutex<Option<Error>>,
    pub(crate) offered_file: Mutex<Option<PathBuf>>,
}

/// All that exists only while the vault is open. A command that is running at Lock keeps it until it ends, so that a
/// provider's reply can still be sealed.
pub(crate) struct Session {
    pub vault: Vault,
    pub entry: Entry,
    pub connections: Connections,
    pub spare_pair: SparePair,
}

/// How the vault was opened.
pub(crate) struct Entry {
    pub by: SlotKind,
    /// How often the vault had been locked by then. `None` for a script that Lock does not bind.
    pub locks: Option<i64>,
}

/// The vault as a short-lived program opened it. With this it can hand over the secret of a key that it has just made,
/// though a Lock or a re-key came while the reply was on its way.
pub struct KeptOpen(Arc<Session>);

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
        Self {
            options,
            session: Mutex::default(),
            held: Held::default(),
            unrecorded_lock: AtomicBool::new(false),
            keyring_problem: Mutex::default(),
            offered_file: Mutex::default(),
        }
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
        !self.held_secrets().is_empty()
    }

    /// The new keys whose secrets are in memory only.
    pub fn held_secrets(&self) -> Vec<NewKey> {
        held::waiting(self)
    }

    pub fn keep_open(&self) -> Option<KeptOpen> {
        locked(&self.session).clone().map(KeptOpen)
    }

    pub fn get_new_secret(&self, kept: &KeptOpen, request: GetSecret) -> Result<Delivered> {
        wiping_stack(|| reveal::get_secret(&Context { app: self, session: &kept.0, task: &Task::default() }, request))
    }

    pub fn release_new_secret(&self, kept: &KeptOpen, request: ReleaseSecret) -> Result<()> {
        wiping_stack(|| held::release(&Context { app: self, session: &kept.0, task: &Task::default() }, request))
    }

    /// Whether only this process knows that it is locked, so that one which takes its place must be told.
    pub fn lock_is_unrecorded(&self) -> bool {
        self.unrecorded_lock.load(Ordering::SeqCst)
    }

    /// For when the passphrase has been given to another program: the keyring may open this one again.
    pub fn forget_unrecorded_lock(&self) {
        self.unrecorded_lock.store(false, Ordering::SeqCst);
    }

    /// Puts off the idle lock of a window that has this vault open.
    pub fn report_activity(&self) {
        Signal::Activity.send(&self.options.directory);
    }

    /// Changes each time that the signal is sent. Cheap enough to poll, and works while locked too.
    pub fn last_signal(&self, signal: Signal) -> Option<SystemTime> {
        signal.last_sent(&self.options.directory)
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

    /// Every command starts here, so this is where another program's Lock takes hold.
    pub(crate) fn session(&self) -> Option<Arc<Session>> {
        let session = locked(&self.session).clone()?;
        // A vault that can't be read fails the command itself, with a better message.
        let is_locked_since = |locks| session.vault.lock_count().is_ok_and(|now| now != locks);
        if session.entry.locks.is_some_and(is_locked_since) {
            self.end(&session);
            return None;
        }
        Some(session)
    }

    pub(crate) fn open(&self, vault: Vault, entry: Entry) {
        self.forget_unrecorded_lock();
        let session = Session { vault, entry, connections: Connections::default(), spare_pair: SparePair::default() };
        *locked(&self.session) = Some(Arc::new(session));
    }

    pub(crate) fn close(&self) {
        *locked(&self.session) = None;
        self.host().clear_clipboard();
    }

    /// Closes the vault, unless it has been opened anew since `session` began.
    fn end(&self, session: &Arc<Session>) {
        let ended = locked(&self.session).take_if(|current| Arc::ptr_eq(current, session));
        if ended.is_some() {
            self.host().clear_clipboard();
        }
    }

    pub(crate) fn unlocked<T>(&self, task: &Task, work: impl FnOnce(&Context) -> Result<T>) -> Result<T> {
        let session =
            self.session().ok_or_else(|| Error::new(ErrorCode::VaultLocked, "The vault is locked.", "Unlock it."))?;
        let result = work(&Context { app: self, session: &session, task });
        if result.as_ref().is_err_and(|error| error.code == ErrorCode::VaultLocked) {
            self.end(&session);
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
