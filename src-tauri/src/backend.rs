//! What stands behind the page: core, the calls that are running, and the state that follows the vault.

use std::{
    collections::HashMap,
    sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError, RwLock},
    time::Duration,
};

use keywright_core::{
    Host, Keywright, Result, Task,
    commands::{Command, GetStatus, Lock, SlotKind, VaultState},
    process::wiping_stack,
};

use crate::{
    events::{Event, Events},
    host::Desktop,
    watch::Watch,
};

/// Long enough for a provider's reply to arrive, since it may hold a secret that is shown only once.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(30);

pub struct Backend {
    pub core: Keywright,
    pub desktop: Arc<Desktop>,
    pub events: Arc<Events>,
    pub watch: Watch,
    started: OnceLock<()>,
    running: Mutex<HashMap<u64, Task>>,
    call_ended: Condvar,
    /// Shared by every command that is running, the page's and the shell's own.
    at_work: RwLock<()>,
}

impl Backend {
    pub fn new(core: Keywright, desktop: Arc<Desktop>, events: Arc<Events>, watch: Watch) -> Self {
        let (started, running, call_ended, at_work) = Default::default();
        Self { core, desktop, events, watch, started, running, call_ended, at_work }
    }

    /// The page's calls wait for `open`, so that it never sees a vault that is about to be opened.
    pub fn start(self: &Arc<Self>, open: impl FnOnce(&Keywright) -> Result<()>) {
        if let Err(error) = wiping_stack(|| open(&self.core)) {
            eprintln!("keywright-desktop: {error}");
        }
        self.watch.observe(self);
        self.started.get_or_init(|| ());
    }

    /// Runs a command for the page, which knows it by `id`.
    pub fn call(self: &Arc<Self>, name: &str, request: serde_json::Value, id: u64) -> Result<String> {
        self.started.wait();
        let task = self.reporting_task(Some(id));
        let at_work = self.at_work.read();
        locked(&self.running).insert(id, task.clone());
        let reply = wiping_stack(|| self.core.dispatch(name, request, &task));
        locked(&self.running).remove(&id);
        drop(at_work);
        self.call_ended.notify_all();
        tracing::debug!(command = ?name, error = ?reply.as_ref().err().map(|error| error.code), "called");
        if name == "lock" {
            self.watch.note_lock_ended();
        }
        self.watch.observe(self);
        reply
    }

    /// Runs a command for the shell itself. Nobody is waiting for it, so a failure is only logged.
    pub fn attempt<C: Command>(&self, request: C, task: &Task) -> Option<C::Reply> {
        let log = |error: &_| tracing::info!(command = std::any::type_name::<C>(), %error, "failed in the background");
        let _at_work = self.at_work.read();
        wiping_stack(|| self.core.run(request, task)).inspect_err(log).ok()
    }

    /// Skips a vault that has no sure way back in, and one that is locked already.
    pub fn lock_unattended(self: &Arc<Self>) {
        let task = Task::default();
        let Some(status) = self.attempt(GetStatus {}, &task) else { return };
        let has_session = status.state == VaultState::Open || status.slots.contains(&SlotKind::Keyring);
        // An open vault that can no longer be read shuts too, which destroys nothing.
        let is_unreadable = status.state == VaultState::Unusable && self.core.revision().is_some();
        if (status.can_lock && has_session) || is_unreadable {
            self.attempt(Lock {}, &task);
            self.watch.note_lock_ended();
            self.watch.observe(self);
        } else {
            tracing::debug!(can_lock = status.can_lock, "an automatic lock was skipped");
        }
    }

    pub fn reporting_task(&self, id: Option<u64>) -> Task {
        let events = self.events.clone();
        Task::new(move |progress| events.send(Event::Progress { task: id, progress }))
    }

    pub fn cancel(&self, id: u64) {
        if let Some(task) = locked(&self.running).get(&id) {
            task.cancel();
        }
    }

    /// Restarts a locked window, unless that could lose a secret: one that is held in memory, or one that a running
    /// command may yet receive.
    pub fn restart_if_safe(&self) {
        let Ok(no_commands) = self.at_work.try_write() else { return };
        if self.core.revision().is_none() && !self.core.holds_a_secret() {
            // No command may begin from here on.
            std::mem::forget(no_commands);
            self.desktop.restart();
        }
    }

    pub fn shut_down(&self) {
        self.desktop.clear_clipboard();
        self.watch.stop_upkeep();
        let running = locked(&self.running);
        running.values().for_each(Task::cancel);
        // A call that waits on a file dialog will never end now.
        let unfinished = |running: &mut HashMap<_, _>| running.len() > self.desktop.open_dialogs();
        drop(self.call_ended.wait_timeout_while(running, SHUTDOWN_GRACE, unfinished));
    }
}

/// The shell's state stays sound when a holder panics, and clearing the clipboard must not depend on none having.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
