//! Progress and cancellation for one running command.

use std::{
    sync::{Arc, Condvar, Mutex},
    time::Duration,
};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{AccountId, Error, Result, locked};

#[derive(Clone, Debug, Default, Serialize, Deserialize, TS)]
pub struct Progress {
    pub message: String,
    /// Set when several accounts are worked on at once.
    pub account: Option<AccountId>,
    /// True when the work on `account` has ended.
    pub finished: bool,
    /// Steps done and steps in all, where they can be counted.
    pub steps: Option<(u32, u32)>,
    /// Set while waiting for a rate limit or for a new key to start working.
    pub waiting_until: Option<DateTime<Utc>>,
}

/// A handle on a running command. Clones share one cancel switch.
#[derive(Clone)]
pub struct Task {
    listener: Arc<dyn Fn(Progress) + Send + Sync>,
    cancelled: Arc<(Mutex<bool>, Condvar)>,
    account: Option<AccountId>,
}

impl Default for Task {
    fn default() -> Self {
        Self::new(|_| ())
    }
}

impl Task {
    pub fn new(listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            listener: Arc::new(listener),
            cancelled: Arc::default(),
            account: None,
        }
    }

    pub fn for_account(&self, account: &AccountId) -> Self {
        Self {
            account: Some(account.clone()),
            ..self.clone()
        }
    }

    pub fn report(&self, message: impl Into<String>) {
        self.send(Progress {
            message: message.into(),
            ..Progress::default()
        });
    }

    pub fn step(&self, message: impl Into<String>, done: usize, total: usize) {
        let steps = u32::try_from(done).ok().zip(u32::try_from(total).ok());
        self.send(Progress {
            message: message.into(),
            steps,
            ..Progress::default()
        });
    }

    pub fn finish(&self, message: impl Into<String>) {
        self.send(Progress {
            message: message.into(),
            finished: true,
            ..Progress::default()
        });
    }

    /// Waits in plain sight, and ends early with an error when cancelled.
    pub fn wait(&self, reason: impl Into<String>, duration: Duration) -> Result<()> {
        let waiting_until = chrono::Duration::from_std(duration)
            .ok()
            .and_then(|by| Utc::now().checked_add_signed(by));
        self.send(Progress {
            message: reason.into(),
            waiting_until,
            ..Progress::default()
        });
        let (flag, signal) = &*self.cancelled;
        drop(signal.wait_timeout_while(locked(flag), duration, |set| !*set));
        self.check()
    }

    pub fn cancel(&self) {
        let (flag, signal) = &*self.cancelled;
        *locked(flag) = true;
        signal.notify_all();
    }

    pub fn is_cancelled(&self) -> bool {
        *locked(&self.cancelled.0)
    }

    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            Err(Error::cancelled())
        } else {
            Ok(())
        }
    }

    /// For the progress of a command that runs in another process.
    pub fn pass_on(&self, progress: Progress) {
        (self.listener)(progress);
    }

    fn send(&self, progress: Progress) {
        (self.listener)(Progress {
            account: self.account.clone(),
            ..progress
        });
    }
}
