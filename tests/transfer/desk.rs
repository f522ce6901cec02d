//! An open vault, a folder for the files that go in and out of it, and a clock that a test can move.

use std::{
    fs,
    path::PathBuf,
    process::{Command as Program, Stdio},
    sync::{Arc, Mutex},
};

use chrono::{Duration, Utc};
use keywright_api::{Caller, Host, Keywright, Options, Result, Task, commands::*};
use keywright_sim::Simulator;
use keywright_tests::VaultFiles;
use tempfile::TempDir;

pub struct Desk {
    app: Keywright,
    folder: TempDir,
    ahead: Arc<Mutex<Duration>>,
}

impl Desk {
    pub fn new() -> Self {
        Self::with_host(None)
    }

    pub fn with_host(host: Option<Arc<dyn Host>>) -> Self {
        let (folder, ahead) = (
            TempDir::new().expect("a folder"),
            Arc::new(Mutex::new(Duration::zero())),
        );
        let mut options = Options::new(folder.path().join("vault"), keywright_providers::registry());
        let clock = ahead.clone();
        options.clock = Arc::new(move || Utc::now() + *clock.lock().expect("the clock"));
        if let Some(host) = host {
            options.host = host;
            options.caller = Caller::Window;
        }
        let desk = Self {
            app: Keywright::new(options),
            folder,
            ahead,
        };
        let key_file = Some(desk.write("vault.key", rand::random::<[u8; 32]>()));
        desk.must(CreateVault {
            passphrase: None,
            key_file,
            without_keyring: true,
            asks_first: false,
        });
        desk
    }

    pub fn run<C: Command>(&self, request: C) -> Result<C::Reply> {
        self.app.run(request, &Task::default())
    }

    #[track_caller]
    pub fn must<C: Command>(&self, request: C) -> C::Reply {
        self.run(request).expect("the command succeeds")
    }

    /// The database, past Keywright.
    pub fn database(&self) -> rusqlite::Connection {
        VaultFiles(self.path("vault")).database_by_key_file(&fs::read(self.path("vault.key")).expect("the key file"))
    }

    pub fn pass_days(&self, days: i64) {
        *self.ahead.lock().expect("the clock") += Duration::days(days);
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().canonicalize().expect("the folder").join(name)
    }

    pub fn file(&self, name: &str) -> Output {
        Output::File {
            path: self.path(name),
            overwrite: false,
        }
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), content).expect("the file is written");
        self.path(name)
    }

    /// What a script prints when run in the folder, less the last line end. It must succeed.
    #[track_caller]
    pub fn shell(&self, script: &str) -> String {
        let output = Program::new("sh")
            .args(["-ec", script])
            .current_dir(&self.folder)
            .stdin(Stdio::null())
            .output();
        let output = output.expect("sh runs");
        assert!(
            output.status.success(),
            "{script}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8_lossy(&output.stdout)
            .trim_end_matches('\n')
            .to_owned()
    }

    /// The request that imports a file of the folder.
    pub fn importing(&self, name: &str) -> Import {
        Import {
            source: Source::File(self.path(name)),
            apply: true,
            ..Import::default()
        }
    }

    pub fn import(&self, content: &str) -> Result<ImportReport> {
        self.run(Import {
            source: Source::Text(content.into()),
            apply: true,
            ..Import::default()
        })
    }

    pub fn add_account(&self, name: &str, provider: &str) -> Simulator {
        let simulator = Simulator::start(provider).expect("the simulator starts");
        let values = serde_json::from_value(simulator.account()).expect("account fields");
        self.must(AddAccount {
            name: name.into(),
            provider: provider.into(),
            values,
        });
        simulator
    }

    pub fn names(&self) -> Vec<String> {
        self.must(ListKeys::default())
            .keys
            .into_iter()
            .map(|key| key.name)
            .collect()
    }

    #[track_caller]
    pub fn show(&self, key: &str) -> KeyDetail {
        self.must(ShowKey { key: key.into() })
    }

    /// The main secret of `KEY`, or a field, as `KEY#FIELD`.
    #[track_caller]
    pub fn secret(&self, reference: &str) -> String {
        let (key, field) = reference
            .split_once('#')
            .map_or((reference, None), |(key, field)| (key, Some(field.into())));
        text(self.must(GetSecret {
            key: key.into(),
            field,
            to: Output::Reply,
            previous: false,
        }))
    }
}

pub fn text(delivered: Delivered) -> String {
    String::from_utf8(delivered.content.expect("content").bytes().to_vec()).expect("text")
}
