//! Writers that die at any moment, and writers that crowd each other.

use std::{
    collections::BTreeMap,
    env, fs,
    os::unix::process::ExitStatusExt,
    thread,
    time::{Duration, Instant},
};

use keywright_tests::{Finished, Invocation, Sandbox};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::in_process::{Vault, database};

const SIGKILL: i32 = 9;
const SIGXFSZ: i32 = 25;

/// A command, and the keys that it stores: all of them or none.
fn write(sandbox: &Sandbox, round: usize, random: &mut StdRng) -> (Invocation, BTreeMap<String, String>) {
    let mut secret = |repeats| format!("{:032x}", random.random::<u128>()).repeat(repeats);
    if round.is_multiple_of(3) {
        let keys: BTreeMap<_, _> = (0..5).map(|row| (format!("KEY_{round}_{row}"), secret(1))).collect();
        let file: String = keys.iter().map(|(name, secret)| format!("{name}={secret}\n")).collect();
        (sandbox.cli("import -").stdin(file), keys)
    } else {
        let (name, secret) = (format!("key-{round}"), secret(1 + round % 7 * 100));
        (
            sandbox.cli("add").arg(&name).stdin(secret.clone()),
            [(name, secret)].into(),
        )
    }
}

fn log_size(sandbox: &Sandbox) -> Option<u64> {
    fs::metadata(sandbox.path("vault/vault-1.db-wal"))
        .ok()
        .map(|log| log.len())
}

/// `KEYWRIGHT_KILLS` sets how many. Only kills that land once the writer has begun to write count.
#[test]
fn random_kills_lose_no_acknowledged_key() {
    let wanted = env::var("KEYWRIGHT_KILLS").map_or(30, |kills| kills.parse().unwrap());
    let (sandbox, mut random) = (Sandbox::with_vault(), StdRng::seed_from_u64(6));
    let (mut stored, mut kills, mut rolled_back, mut acknowledged) = (BTreeMap::new(), 0, 0, 0);
    for round in 0.. {
        assert!(round < 100 + wanted * 50, "only {kills} kills landed");
        if kills == wanted {
            break;
        }
        let (command, keys) = write(&sandbox, round, &mut random);
        let mut writer = command.start();
        while log_size(&sandbox).unwrap_or(0) == 0 && writer.try_wait().unwrap().is_none() {
            thread::yield_now();
        }
        // Spread over the orders of magnitude, so that the commit, the sync and the checkpoint all get their share.
        let deadline = Instant::now() + Duration::from_micros(1 << random.random_range(0..15));
        while Instant::now() < deadline {
            thread::yield_now();
        }
        writer.kill().unwrap();
        let finished = Finished::from(writer);
        assert!(
            finished.status.success() || finished.status.signal() == Some(SIGKILL),
            "{finished:?}"
        );
        kills += usize::from(!finished.status.success());

        let vault = sandbox.open();
        let present = keys.keys().filter(|name| vault.secret(name).is_ok()).count();
        acknowledged += usize::from(!finished.stdout.is_empty());
        if present == 0 && finished.stdout.is_empty() {
            rolled_back += 1;
        } else {
            assert_eq!(present, keys.len(), "round {round}: {finished:?}");
            stored.extend(keys);
        }
    }

    let vault = sandbox.open();
    vault.assert_healthy();
    assert_eq!(vault.keys().len(), stored.len());
    for (name, secret) in &stored {
        assert!(vault.secret(name).unwrap() == *secret, "{name} changed");
    }
    println!(
        "{kills} kills: {acknowledged} writes acknowledged, {rolled_back} rolled back, {} keys intact",
        stored.len()
    );
}

#[test]
fn eight_processes_and_an_open_vault_write_at_once() {
    let sandbox = Sandbox::with_vault();
    let window = sandbox.open();
    let names = |writer| (0..10).map(move |index| format!("{writer}-{index}"));
    let winners = thread::scope(|scope| {
        let writers = [1, 2, 3, 4, 5, 6, 7, 8].map(|writer| {
            let sandbox = &sandbox;
            scope.spawn(move || {
                let contested = sandbox.cli("add contested --json").stdin(writer.to_string()).finish();
                assert!(
                    contested.status.success() || contested.error()["code"] == "name_taken",
                    "{contested:?}"
                );
                names(writer).for_each(|name| sandbox.add(&name, &format!("secret of {name}")));
                contested.status.success().then(|| writer.to_string())
            })
        });
        for name in names(0) {
            window.add(&name, &format!("secret of {name}"));
            thread::sleep(Duration::from_millis(20));
        }
        writers
            .into_iter()
            .filter_map(|writer| writer.join().unwrap())
            .collect::<Vec<_>>()
    });

    assert_eq!(winners, [window.secret("contested").unwrap()]);
    for name in (0..=8).flat_map(names) {
        assert_eq!(window.secret(&name).unwrap(), format!("secret of {name}"));
    }
    window.assert_healthy();
}

/// Kills a command to the byte: under a file size limit, the write that passes it is fatal. Returns whether it died.
fn dies_after_writing(sandbox: &Sandbox, bytes: usize, words: &str) -> bool {
    let _window = database(sandbox);
    let finished = sandbox
        .cli_under("prlimit", &format!("--fsize={bytes}"), words)
        .finish();
    assert!(
        finished.status.success() || finished.status.signal() == Some(SIGXFSZ),
        "{finished:?}"
    );
    !finished.status.success()
}

#[test]
fn a_rekey_killed_midway_leaves_every_secret_readable() {
    let sandbox = Sandbox::with_vault();
    let secret = |index: usize| format!("secret {index} ").repeat(100);
    let vault = sandbox.open();
    (0..40).for_each(|index| vault.add(&index.to_string(), &secret(index)));
    drop(vault);
    let envelope =
        || database(&sandbox).query_row("SELECT min(envelope) FROM sealed", [], |row| row.get::<_, Vec<u8>>(0));
    let before = envelope().unwrap();

    let mut kills = 0;
    while dies_after_writing(&sandbox, 15_000 * (kills + 1), "rekey") {
        kills += 1;
        let vault = sandbox.open();
        vault.assert_healthy();
        [0, 20, 39]
            .into_iter()
            .for_each(|index| assert_eq!(vault.secret(&index.to_string()).unwrap(), secret(index)));
    }
    println!("the re-key was killed at {kills} points");
    assert!(kills >= 5);
    sandbox.open().assert_healthy();
    assert_ne!(envelope().unwrap(), before);
}

#[test]
fn a_passphrase_change_killed_midway_leaves_exactly_one_passphrase() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("token", "the only copy");
    sandbox.write("old", "the old passphrase");
    sandbox.write("new", "the new passphrase");
    sandbox.cli("passphrase --passphrase-file old").ok();

    let mut opened_by = Vec::new();
    let opens = |file| sandbox.cli("get token").with_passphrase(file).finish().stdout == "the only copy\n";
    // Up to the first change that holds: the later kills fall in its line of history.
    for limit in (200..10_000).step_by(200) {
        assert!(dies_after_writing(&sandbox, limit, "passphrase --passphrase-file new"));
        opened_by.push((opens("old"), opens("new")));
        if opened_by.last() != Some(&(true, false)) {
            break;
        }
    }
    assert!(
        matches!(opened_by[..], [(true, false), .., (false, true)]),
        "{opened_by:?}"
    );
    sandbox.open().assert_healthy();
}

#[test]
fn a_rekey_that_dies_at_any_step_leaves_one_database_with_every_secret() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("token", "the only copy");
    for step in [
        "draft-filled",
        "draft-written",
        "draft-verified",
        "header-written",
        "draft-chosen",
        "untidy",
    ] {
        let died = sandbox.cli("rekey").env("KEYWRIGHT_CRASH_AT", step).finish();
        assert!(died.status.signal().is_some(), "{step}: {died:?}");
        assert_eq!(sandbox.secret("token"), "the only copy", "{step}");
        sandbox.open().assert_healthy();
        assert_eq!(
            sandbox.read("vault/vault.header"),
            sandbox.read("vault/vault.header.spare"),
            "{step}"
        );
        let mut databases: Vec<_> = sandbox.files("vault").into_iter().map(|(path, _)| path).collect();
        databases.retain(|path| path.to_string_lossy().contains("vault/vault-"));
        assert_eq!(databases, [sandbox.vault_files().database_file()], "{step}");
    }
}

#[test]
fn an_init_that_dies_at_any_step_leaves_a_whole_vault_or_none() {
    for step in [
        "draft-filled",
        "draft-verified",
        "header-written",
        "draft-chosen",
        "untidy",
    ] {
        let sandbox = Sandbox::without_vault();
        assert!(
            sandbox
                .cli("init")
                .env("KEYWRIGHT_CRASH_AT", step)
                .finish()
                .status
                .signal()
                .is_some(),
            "{step}"
        );
        let again = sandbox.cli("init --json").finish();
        assert!(
            again.status.success() || again.error()["code"] == "vault_exists",
            "{step}: {again:?}"
        );
        sandbox.add("token", "the secret");
    }
}
