//! Looks into a vault without starting a program each time, which keeps the long suites brisk.

use keywright_api::{
    Keywright, Result, Task,
    commands::{AddToken, Command, Delivered, Doctor, GetSecret, KeyView, ListKeys, SecretField},
};
use keywright_tests::Sandbox;
use rusqlite::Connection;

pub trait Vault {
    fn attempt<C: Command>(&self, request: C) -> Result<C::Reply>;

    #[track_caller]
    fn must<C: Command>(&self, request: C) -> C::Reply {
        self.attempt(request).unwrap()
    }

    fn add(&self, name: &str, secret: &str) {
        let fields = vec![SecretField {
            name: "secret".into(),
            value: secret.into(),
        }];
        self.must(AddToken {
            name: name.into(),
            fields,
            ..AddToken::default()
        });
    }

    fn secret(&self, key: &str) -> Result<String> {
        self.attempt(GetSecret {
            key: key.into(),
            ..GetSecret::default()
        })
        .map(content)
    }

    /// With the earlier versions that no longer work.
    fn keys(&self) -> Vec<KeyView> {
        self.must(ListKeys {
            all: true,
            ..ListKeys::default()
        })
        .keys
    }

    #[track_caller]
    fn assert_healthy(&self) {
        assert_eq!(self.must(Doctor {}).problems, Vec::<String>::new());
    }
}

impl Vault for Keywright {
    fn attempt<C: Command>(&self, request: C) -> Result<C::Reply> {
        self.run(request, &Task::default())
    }
}

pub fn content(delivered: Delivered) -> String {
    String::from_utf8(delivered.content.unwrap().bytes().to_vec()).unwrap()
}

/// The vault's file, past Keywright. While this is open, as while a window is, the write-ahead log stays on disk.
pub fn database(sandbox: &Sandbox) -> Connection {
    let database = sandbox.vault_files().database(&sandbox.vault_key());
    database.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)").unwrap();
    database
}
