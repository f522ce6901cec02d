//! The AWS client against `moto`, which nobody here wrote, with its signature checking on.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use keywright_core::{
    ErrorCode,
    provider::{Change, RemoteState},
};
use serde_json::{Value, json};

use crate::account::{Account, merged, task};

/// Stops when it is dropped, or when its stdin closes because the tests died.
struct Moto {
    server: Child,
    account: Value,
}

impl Moto {
    fn start() -> Self {
        let mut command = Command::new(keywright_tests::judge("python"));
        command.args(["-c", include_str!("moto_iam.py")]).env_clear().env("AWS_EC2_METADATA_DISABLED", "true");
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let first_line = BufReader::new(server.stdout.take().unwrap()).lines().next();
        Self { account: serde_json::from_str(&first_line.expect("moto did not start").unwrap()).unwrap(), server }
    }

    fn account(&self, fields: Value) -> Account {
        Account::open("aws", merged(self.account.clone(), fields)).unwrap()
    }
}

impl Drop for Moto {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

#[test]
fn moto_accepts_our_signatures_through_the_whole_life_of_a_key() {
    let moto = Moto::start();
    let forger = moto.account(json!({ "secret_access_key": "not-the-secret" }));
    assert_eq!(forger.test(&task()).unwrap_err().provider_code.as_deref(), Some("SignatureDoesNotMatch"));

    let account = moto.account(json!({}));
    let made = account.make_least();
    assert!(account.verify(&made.key, &made.credential, &task()).unwrap());
    assert_eq!(account.apply(&made.change).unwrap_err().code, ErrorCode::LimitReached);
    assert_eq!(account.keys().iter().map(|key| account.signs_in_with(key)).collect::<Vec<_>>(), [true, false]);
    for (enabled, state) in [(false, RemoteState::Disabled), (true, RemoteState::Active)] {
        account.apply(&Change::SetEnabled { key: made.key.clone(), enabled }).unwrap();
        assert_eq!(account.fetched(&made.key.id).state, state);
    }
    for _ in 0..2 {
        account.apply(&Change::Revoke { key: made.key.clone() }).unwrap();
    }
    assert_eq!(account.verify(&made.key, &made.credential, &task()).unwrap_err().code, ErrorCode::WrongCredential);
}
