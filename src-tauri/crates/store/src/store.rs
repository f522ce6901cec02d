//! The open vault, as one command has it.

use chrono::{DateTime, Utc};
use keywright_model::{Action, Caller, Error, Event, KeyId, Result};

use crate::{Vault, vault::Db};

/// Whatever is logged through it is put down to `caller`.
#[derive(Clone, Copy)]
pub struct Store<'a> {
    pub vault: &'a Vault,
    pub caller: &'a Caller,
}

impl Store<'_> {
    pub fn read<T>(&self, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        self.vault.read(work)
    }

    /// All of `work` is on disk when this returns, or none of it.
    pub fn write<T>(&self, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        self.vault.write(|db| {
            db.caller.get_or_init(|| self.caller.clone());
            work(db)
        })
    }

    /// Logs that something was handed out.
    pub fn log_read(&self, action: Action, key: Option<&KeyId>, name: &str, detail: &str) {
        let read = Event {
            at: self.now(),
            action,
            key: key.cloned(),
            name: name.to_owned(),
            detail: detail.to_owned(),
            caller: Some(self.caller.to_string()),
            count: 1,
            first_at: None,
        };
        // A full disk must not keep the user from their secrets.
        if let Err(error) = self.write(|db| db.fold_read(&read)) {
            tracing::warn!(code = ?error.code, "the history could not be written");
        }
    }

    /// Does `work` in one transaction, which is kept only with `apply`. So a preview can't differ from the real thing.
    pub fn rehearse_or_apply<T>(&self, apply: bool, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        let mut rehearsed = None;
        let outcome = self.write(|db| {
            let report = db.in_bulk(work)?;
            if apply {
                return Ok(report);
            }
            rehearsed = Some(report);
            Err(Error::cancelled())
        });
        rehearsed.map_or(outcome, Ok)
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.vault.now()
    }
}
