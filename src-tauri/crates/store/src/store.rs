//! The open vault, as one command has it.

use chrono::{DateTime, Utc};
use keywright_model::{Caller, Error, Result};

use crate::{
    Vault,
    vault::{Db, Patience},
};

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
        self.write_with(Patience::Wait, work)
    }

    pub(crate) fn write_with<T>(&self, patience: Patience, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        let spool = self.vault.spool()?;
        let mut taken_in = Vec::new();
        let outcome = self.vault.write_with(patience, |db| {
            db.caller.get_or_init(|| self.caller.clone());
            taken_in = db.take_in(&spool)?;
            work(db)
        })?;
        spool.remove(&taken_in);
        Ok(outcome)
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
