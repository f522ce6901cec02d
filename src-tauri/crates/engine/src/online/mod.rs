//! What work at a provider runs with. Work on the vault alone takes a `Db` or a `Store` instead.

mod held;
mod link;

use std::{
    panic::resume_unwind,
    thread,
    time::{Duration, Instant},
};

use chrono::{DateTime, Utc};
use keywright_model::{AccountId, Result, Task, provider::Registry, wiping_stack};
use keywright_store::{Store, vault::Db};

pub use held::{Held, NewToken};
pub use link::{Connections, Link};

#[derive(Clone, Copy)]
pub struct Online<'a> {
    pub store: Store<'a>,
    pub connections: &'a Connections,
    /// Where a new secret waits if the vault can't take it.
    pub held: &'a Held,
    pub task: &'a Task,
}

impl Online<'_> {
    pub fn read<T>(&self, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        self.store.read(work)
    }

    pub fn write<T>(&self, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        self.store.write(work)
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.store.now()
    }

    pub fn providers(&self) -> &Registry {
        &self.connections.providers
    }

    /// Works on every account at once, so that a slow one holds up no other. Results keep the order.
    pub fn on_each<T: Send>(&self, accounts: &[AccountId], work: impl Fn(&Online, &AccountId) -> T + Sync) -> Vec<T> {
        let work = |account| {
            wiping_stack(|| {
                work(
                    &Online {
                        task: &self.task.for_account(account),
                        ..*self
                    },
                    account,
                )
            })
        };
        thread::scope(|scope| {
            let threads: Vec<_> = accounts.iter().map(|account| scope.spawn(|| work(account))).collect();
            threads
                .into_iter()
                .map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
                .collect()
        })
    }

    /// Repeats `attempt`, with ever longer pauses, until it gives something or `patience` has run out.
    pub(crate) fn poll<T>(
        &self,
        reason: &str,
        patience: Duration,
        mut attempt: impl FnMut() -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let deadline = Instant::now() + patience;
        let mut pause = Duration::from_millis(250);
        loop {
            let outcome = attempt()?;
            if outcome.is_some() || Instant::now() >= deadline {
                return Ok(outcome);
            }
            self.task.wait(reason, pause)?;
            pause = (pause * 2).min(Duration::from_secs(5));
        }
    }
}
