//! The vault: one SQLite file, in which secrets are sealed one by one under a random key.

mod claim;
pub(crate) mod columns;
pub mod db;
mod envelope;
pub mod errors;
pub mod file;
pub mod replace;
mod signal;
pub mod slots;

use std::{
    fs::File,
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError, RwLock},
};

use chrono::{DateTime, Utc};
use envelope::{KeyBytes, Sealer, key_from, random_key};
use hkdf::Hkdf;
use keywright_model::{Clock, Error, ErrorCode, Result, locked};
use rusqlite::{Connection, MAIN_DB, TransactionBehavior, params};
use sha2::Sha256;
use slots::{NewSlot, Opener};
use zeroize::Zeroizing;

use self::db::unopenable;
use crate::vault::errors::from_sql;

pub use claim::Claim;
pub use db::Db;
pub use envelope::Address;
pub use signal::Signal;
pub use slots::SlotKind;

/// How often the vault has been locked. A program that has it open sees this change, and lets go.
pub const LOCKS: &str = "locks";

const LOOKUP_KEY: &str = "lookup_key";
/// Sealed, so that a slot slipped into the file can't get the vault key put into a keyring.
pub const USES_KEYRING: &str = "uses_keyring";

/// An open vault. Transactions must not nest.
pub struct Vault {
    directory: PathBuf,
    clock: Clock,
    sealer: RwLock<Sealer>,
    lookup_key: KeyBytes,
    /// Each transaction has a connection to itself, so that a long audit holds up no search.
    idle: Mutex<Vec<Connection>>,
    /// Never writes, so SQLite tells it of every commit.
    watcher: Mutex<Option<Connection>>,
    _in_use: Option<File>,
}

impl Vault {
    pub fn create(directory: &Path, vault_id: String, slots: Vec<NewSlot>, clock: Clock) -> Result<Self> {
        let sealer = Sealer { vault_id, generation: 1, key: random_key()? };
        file::create(directory, |sql| {
            sql.execute(
                "INSERT INTO meta VALUES ('vault_id', ?), ('generation', ?)",
                params![sealer.vault_id, sealer.generation],
            )
            .map_err(from_sql)?;
            // Apart from the vault key, so that the digests of secrets that were never kept survive a re-key.
            db::put(sql, &sealer, Address::of_vault(LOOKUP_KEY), &**random_key()?)?;
            if slots.iter().any(|slot| slot.kind == SlotKind::Keyring) {
                db::put(sql, &sealer, Address::of_vault(USES_KEYRING), b"")?;
            }
            slots.iter().try_for_each(|slot| slot.save(sql, &sealer))
        })?;
        Self::with_key(directory, file::connect(directory)?, sealer, clock)
    }

    /// Has no slot, so its files open for nobody once it is dropped.
    pub fn throwaway(directory: &Path, clock: Clock) -> Result<Self> {
        Self::create(directory, String::new(), Vec::new(), clock)
    }

    pub fn open(directory: &Path, mut sql: Connection, opener: &Opener, clock: Clock) -> Result<Self> {
        let sealer = slots::unwrap_vault_key(&sql, opener)?;
        file::migrate(&mut sql, directory)?;
        Self::with_key(directory, sql, sealer, clock)
    }

    fn with_key(directory: &Path, sql: Connection, sealer: Sealer, clock: Clock) -> Result<Self> {
        // Losing this key costs only the lookup by secret, so it must not keep the vault shut. Doctor reports it.
        let stored = db::get(&sql, &sealer, Address::of_vault(LOOKUP_KEY)).ok().flatten();
        let lookup_key = stored.and_then(|key| key_from(&key)).map_or_else(random_key, Ok)?;
        let vault = Self {
            directory: directory.to_owned(),
            clock,
            sealer: RwLock::new(sealer),
            lookup_key,
            idle: Mutex::default(),
            watcher: Mutex::default(),
            _in_use: replace::mark_in_use(directory),
        };
        vault.put_back(sql);
        Ok(vault)
    }

    /// Closes every connection, which writes the log back into the file.
    fn into_sealer(self) -> Sealer {
        self.sealer.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn read<T>(&self, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        self.transact(&self.sealer.read().unwrap_or_else(PoisonError::into_inner), TransactionBehavior::Deferred, work)
    }

    /// All of `work` is on disk when this returns, or none of it.
    pub fn write<T>(&self, work: impl FnOnce(&Db) -> Result<T>) -> Result<T> {
        self.transact(&self.sealer.read().unwrap_or_else(PoisonError::into_inner), TransactionBehavior::Immediate, work)
    }

    fn transact<T>(
        &self,
        sealer: &Sealer,
        behaviour: TransactionBehavior,
        work: impl FnOnce(&Db) -> Result<T>,
    ) -> Result<T> {
        self.with_connection(|sql| {
            let transaction = sql.transaction_with_behavior(behaviour).map_err(from_sql)?;
            let db = Db {
                sql: &transaction,
                now: (self.clock)(),
                caller: Default::default(),
                sealer,
                lookup_key: &self.lookup_key,
            };
            if db.meta("generation")? != Some(sealer.generation) {
                return Err(Error::new(
                    ErrorCode::VaultLocked,
                    "Another program has re-keyed the vault.",
                    "Unlock it again.",
                ));
            }
            let result = work(&db)?;
            transaction.commit().map_err(from_sql)?;
            Ok(result)
        })
    }

    fn with_connection<T>(&self, work: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        let idle = locked(&self.idle).pop();
        let mut sql = idle.map_or_else(|| file::connect(&self.directory), Ok)?;
        let result = work(&mut sql);
        self.put_back(sql);
        result.map_err(|error| errors::find_cause(&self.directory, error))
    }

    fn put_back(&self, sql: Connection) {
        let mut idle = locked(&self.idle);
        // A read-only connection is a stopgap that sees no later write.
        if idle.len() < 3 && sql.is_readonly(MAIN_DB).is_ok_and(|read_only| !read_only) {
            idle.push(sql);
        }
    }

    /// Rebuilds the file and empties the log, so that deleted ciphertext is nowhere in the folder.
    pub fn scrub(&self) -> Result<()> {
        self.with_connection(|sql| {
            sql.execute_batch("VACUUM").map_err(from_sql)?;
 file::remove_copies(&self.directory)?;
            match sql.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0)).map_err(from_sql)? {
                true => Err(Error::new(
                    ErrorCode::VaultBusy,
                    "The change is made, but another program is reading the vault, so its log still holds the old sealed values.",
                    "They go when every Keywright program has closed.",
                )),
                false => Ok(()),
            }
        })
    }

    /// Seals every value and wraps every slot under a new key, in one transaction. Does nothing, and returns `false`,
    /// while some program awaits a provider's reply: it could not seal that with the key that it has.
    pub fn rekey_unless_at_work(&self, slots: &[NewSlot]) -> Result<bool> {
        let mut current = self.sealer.write().unwrap_or_else(PoisonError::into_inner);
        let next =
            Sealer { vault_id: current.vault_id.clone(), generation: current.generation + 1, key: random_key()? };
        let is_done = self.transact(&current, TransactionBehavior::Immediate, |db| {
            // A request is written down before it leaves, so none can start between this look and the commit.
            for record in db.column::<String>("SELECT id FROM operations UNION ALL SELECT id FROM rotations", [])? {
                if self.claim(&record)?.is_none() {
                    return Ok(false);
                }
            }
            if !db.slots()?.into_iter().eq(slots.iter().map(|slot| slot.kind)) {
                return Err(Error::new(ErrorCode::Conflict, "What opens the vault changed meanwhile.", "Try again."));
            }
            db.each_sealed(|address, plaintext| {
                db::put(db.sql, &next, address, plaintext.ok_or_else(|| unopenable(address))?)
            })?;
            slots.iter().try_for_each(|slot| slot.save(db.sql, &next))?;
            db.set_meta("generation", next.generation)?;
            Ok(true)
        })?;
        if is_done {
            *current = next;
        }
        Ok(is_done)
    }

    pub fn now(&self) -> DateTime<Utc> {
        (self.clock)()
    }

    pub fn revision(&self) -> Result<u64> {
        let mut watcher = locked(&self.watcher);
        let sql = watcher.take().map_or_else(|| file::connect(&self.directory), Ok)?;
        Ok(watcher
            .insert(sql)
            .pragma_query_value(None, "data_version", |row| row.get::<_, u32>(0))
            .map_err(from_sql)?
            .into())
    }

    pub fn lock_count(&self) -> Result<i64> {
        self.with_connection(|sql| Ok(db::meta(sql, LOCKS)?.unwrap_or(0)))
    }

    pub fn claim(&self, record: &str) -> Result<Option<Claim>> {
        Claim::take(&self.directory, record)
    }

    /// For what stays in memory across a Lock. Its key outlasts a re-key, which another process may make meanwhile.
    pub fn memory_sealer(&self) -> Result<Sealer> {
        let mut key = Box::new(Zeroizing::new([0; 32]));
        Hkdf::<Sha256>::new(None, &**self.lookup_key)
            .expand(b"keywright memory", &mut **key)
            .map_err(Error::internal)?;
        Ok(Sealer { vault_id: String::new(), generation: 0, key })
    }
}
