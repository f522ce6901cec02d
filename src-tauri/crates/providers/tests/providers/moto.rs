//! The AWS client against `moto`, which nobody here wrote, with its signature checking on.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Command, Stdio},
};

use keywright_api::{
    ErrorCode, Keywright, Options,
    commands::{
        AddAccount, CreateToken, CreateVault, FinishRotation, GetSecret, ListAccounts, RevokeKey, RotationStage,
        RunSync, SetEnabled, ShowKey, StartRotation, Status, SyncChangeKind, TestAccount, Verification,
    },
    provider::{Change, RemoteState},
};
use serde_json::{Value, json};

use crate::account::{Account, merged, task, values};

/// Stops when it is dropped, or when its stdin closes because the tests died.
struct Moto {
    server: Child,
    account: Value,
}

impl Moto {
    fn start() -> Self {
        let mut command = Command::new(keywright_tests::judge("python"));
        command
            .args(["-c", include_str!("moto_iam.py")])
            .env_clear()
            .env("AWS_EC2_METADATA_DISABLED", "true");
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let first_line = BufReader::new(server.stdout.take().unwrap()).lines().next();
        Self {
            account: serde_json::from_str(&first_line.expect("moto did not start").unwrap()).unwrap(),
            server,
        }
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
    assert_eq!(
        forger.test(&task()).unwrap_err().provider_code.as_deref(),
        Some("SignatureDoesNotMatch")
    );

    let account = moto.account(json!({}));
    let made = account.make_least();
    assert!(account.verify(&made.key, &made.credential, &task()).unwrap());
    assert_eq!(account.apply(&made.change).unwrap_err().code, ErrorCode::LimitReached);
    assert_eq!(
        account
            .keys()
            .iter()
            .map(|key| account.signs_in_with(key))
            .collect::<Vec<_>>(),
        [true, false]
    );
    for (enabled, state) in [(false, RemoteState::Disabled), (true, RemoteState::Active)] {
        account
            .apply(&Change::SetEnabled {
                key: made.key.clone(),
                enabled,
            })
            .unwrap();
        assert_eq!(account.fetched(&made.key.id).state, state);
    }
    for _ in 0..2 {
        account.apply(&Change::Revoke { key: made.key.clone() }).unwrap();
    }
    assert_eq!(
        account.verify(&made.key, &made.credential, &task()).unwrap_err().code,
        ErrorCode::WrongCredential
    );
}

fn vault_with_account(directory: &Path, moto: &Moto) -> Keywright {
    let key_file = directory.join("key");
    fs::write(&key_file, [7; 32]).unwrap();
    let app = Keywright::new(Options::new(directory.join("vault"), keywright_providers::registry()));
    app.run(
        CreateVault {
            passphrase: None,
            key_file: Some(key_file),
            without_keyring: true,
            asks_first: false,
        },
        &task(),
    )
    .unwrap();
    let account = AddAccount {
        name: "aws".into(),
        provider: "aws".into(),
        values: values(moto.account.clone()),
    };
    app.run(account, &task()).unwrap();
    app
}

/// The key in the vault, as the fields of an account.
fn stored(app: &Keywright, key: &str) -> Value {
    let secret = |field: &str| {
        let request = GetSecret {
            key: key.into(),
            field: Some(field.into()),
            ..GetSecret::default()
        };
        json!(app.run(request, &task()).unwrap().content)
    };
    ["access_key_id", "secret_access_key"]
        .map(|field| (field, secret(field)))
        .into_iter()
        .collect()
}

#[test]
fn the_commands_create_revoke_and_rotate_the_accounts_own_key_at_moto() {
    let (moto, directory) = (Moto::start(), tempfile::tempdir().unwrap());
    let app = vault_with_account(directory.path(), &moto);
    let signs_in = |fields: &Value| moto.account(fields.clone()).test(&task()).is_ok();
    let sync = || app.run(RunSync::default(), &task()).unwrap().accounts.remove(0);
    let own_key = || {
        app.run(ListAccounts {}, &task())
            .unwrap()
            .remove(0)
            .credential
            .unwrap()
            .to_string()
    };
    let create = |name: &str| {
        app.run(
            CreateToken {
                name: name.into(),
                account: Some("aws".into()),
                ..CreateToken::default()
            },
            &task(),
        )
    };
    let revoke = |key: &str| {
        app.run(
            RevokeKey {
                key: key.into(),
                ..RevokeKey::default()
            },
            &task(),
        )
    };
    let rotate = |key: &str| {
        app.run(
            StartRotation {
                key: key.into(),
                ..StartRotation::default()
            },
            &task(),
        )
    };
    let assert_in_step = |keys| {
        let report = sync();
        assert_eq!((report.error, report.listed), (None, keys));
        assert!(
            report.changes.iter().all(|change| change.kind == SyncChangeKind::Used),
            "{:?}",
            report.changes
        );
    };
    assert_eq!(sync().listed, 1);
    let old = own_key();
    assert_eq!(revoke(&old).unwrap_err().code, ErrorCode::Lockout);

    create("ci").unwrap();
    let ci = stored(&app, "ci");
    assert!(signs_in(&ci));
    assert_eq!(create("third").unwrap_err().code, ErrorCode::LimitReached);
    assert_eq!(rotate(&old).unwrap_err().code, ErrorCode::LimitReached);
    for (enabled, status) in [(false, Status::Disabled), (true, Status::Active)] {
        app.run(
            SetEnabled {
                key: "ci".into(),
                enabled,
                ..SetEnabled::default()
            },
            &task(),
        )
        .unwrap();
        assert_in_step(2);
        assert_eq!(
            app.run(ShowKey { key: "ci".into() }, &task()).unwrap().key.status,
            status
        );
    }
    assert_eq!(revoke("ci").unwrap().status, Status::Revoked);
    assert!(!signs_in(&ci));

    let rotation = rotate(&old).unwrap();
    assert_eq!(
        (rotation.verification, &rotation.problem),
        (Verification::Passed, &None)
    );
    assert_eq!(own_key(), rotation.new_key.unwrap().id.to_string());
    let new = stored(&app, &own_key());
    assert!(signs_in(&moto.account) && signs_in(&new));
    let finished = app
        .run(
            FinishRotation {
                rotation: rotation.id,
                force: false,
                named: None,
            },
            &task(),
        )
        .unwrap();
    assert_eq!((finished.stage, &finished.problem), (RotationStage::Done, &None));
    assert!(!signs_in(&moto.account));
    assert_eq!(moto.account(new).keys().len(), 1);
    app.run(TestAccount { account: "aws".into() }, &task()).unwrap();
    assert_in_step(1);
}
