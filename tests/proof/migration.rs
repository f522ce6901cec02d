//! A vault of format 1 becomes one of format 2, whatever gets in the way, and then nothing in its folder can be read.

use std::{
    fs::{self, File},
    os::unix::process::ExitStatusExt,
    path::Path,
    thread,
    time::Duration,
};

use keywright_tests::{Finished, Invocation, Sandbox, text};
use rusqlite::Connection;
use serde_json::Value;

use crate::disk::{bound_by_permissions, with_room};

const SECRET: &str = "dummy-password-of-some-length\n";
/// What format 1 has in clear: names, a tag, a role, an account, and a line of history.
const READABLE: [&str; 7] = [
    "typed in",
    "shown once",
    "orphaned",
    "prod",
    "billing",
    "github",
    "Moved to the bin",
];
const STEPS: [&str; 10] = [
    "draft-filled",
    "draft-written",
    "draft-verified",
    "header-written",
    "both-formats",
    "format-1-given-up",
    "draft-chosen",
    "untidy",
    "format-1-log-removed",
    "format-1-removed",
];

/// The frozen vault, which the file `phrase` opens.
fn format_1() -> Sandbox {
    let sandbox = Sandbox::without_vault();
    fs::create_dir(sandbox.path("vault")).unwrap();
    let frozen = fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/format-1/vault.db")).unwrap();
    sandbox.write("vault/vault.db", frozen);
    sandbox.write("phrase", "frozen fixture");
    sandbox
}

fn cli(sandbox: &Sandbox, words: &str) -> Invocation {
    sandbox.cli(words).with_passphrase("phrase")
}

fn get(invocation: Invocation) -> Invocation {
    invocation.with_passphrase("phrase").arg("typed in")
}

/// As version 0.1.0 connects.
fn old_program(sandbox: &Sandbox) -> Connection {
    Connection::open(sandbox.path("vault/vault.db")).unwrap()
}

fn format_that_version_0_1_0_sees(sandbox: &Sandbox) -> u32 {
    let old = old_program(sandbox);
    assert_eq!(
        old.pragma_query_value(None, "application_id", |row| row.get(0)),
        Ok(0x4b57_5254)
    );
    old.pragma_query_value(None, "user_version", |row| row.get(0)).unwrap()
}

fn readable_in(sandbox: &Sandbox) -> Vec<&'static str> {
    let files = sandbox.files("vault");
    // Four letters could turn up in ciphertext by chance, but not in quotes.
    let holds = |word: &str| {
        let word = if word.len() < 6 {
            format!("\"{word}\"")
        } else {
            word.to_owned()
        };
        files
            .iter()
            .any(|(_, content)| memchr::memmem::find(content, word.as_bytes()).is_some())
    };
    READABLE.into_iter().filter(|word| holds(word)).collect()
}

fn inventory(sandbox: &Sandbox) -> [Value; 3] {
    ["list", "operations", "rotations"].map(|words| cli(sandbox, words).json())
}

#[track_caller]
fn assert_whole_and_private(sandbox: &Sandbox, keys: &Value, after: &str) {
    assert_eq!(get(sandbox.cli("get")).ok(), SECRET, "{after}");
    assert_eq!(cli(sandbox, "list").json(), *keys, "{after}");
    assert_eq!(cli(sandbox, "doctor").json()["healthy"], true, "{after}");
    assert_eq!(readable_in(sandbox), [""; 0], "{after}");
    assert_eq!(format_that_version_0_1_0_sees(sandbox), 2, "{after}");
    assert!(!sandbox.path("vault/draft-1.db").exists(), "{after}");
}

#[test]
fn afterwards_the_folder_has_no_name_not_even_in_a_log_or_an_old_copy() {
    let sandbox = format_1();
    fs::copy(sandbox.path("vault/vault.db"), sandbox.path("vault/vault-format-1.db")).unwrap();
    // A change that is in the log alone, as a killed program leaves it.
    let old = old_program(&sandbox);
    old.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)
        .unwrap();
    old.execute(
        "UPDATE history SET detail = 'Saved to /srv/only-in-the-log' WHERE id = 1",
        [],
    )
    .unwrap();
    drop(old);
    assert_eq!(readable_in(&sandbox), READABLE);

    assert!(cli(&sandbox, "history --json").ok().contains("/srv/only-in-the-log"));
    assert_eq!(readable_in(&sandbox), [""; 0]);
    sandbox.tool("grep", "-r only-in-the-log vault").exits(1);
    assert_eq!(format_that_version_0_1_0_sees(&sandbox), 2);
}

#[test]
fn death_at_each_step_loses_nothing() {
    let expected = inventory(&format_1());
    for step in STEPS {
        let sandbox = format_1();
        let died = cli(&sandbox, "list").env("KEYWRIGHT_CRASH_AT", step).finish();
        assert!(died.status.signal().is_some(), "{step}: {died:?}");
        assert_whole_and_private(&sandbox, &expected[0], step);
        assert_eq!(inventory(&sandbox), expected, "{step}");
    }
}

#[test]
fn a_sigkill_at_any_moment_loses_nothing() {
    let keys = cli(&format_1(), "list").json();
    for microseconds in (0..17).map(|power| 1 << power) {
        let sandbox = format_1();
        let mut migrating = cli(&sandbox, "list").start();
        while !sandbox.path("vault/draft.lock").exists() && migrating.try_wait().unwrap().is_none() {
            thread::yield_now();
        }
        thread::sleep(Duration::from_micros(microseconds));
        migrating.kill().unwrap();
        migrating.wait().unwrap();
        assert_whole_and_private(&sandbox, &keys, &format!("{microseconds} µs"));
    }
}

#[test]
fn what_the_old_version_writes_after_an_interrupted_migration_is_kept() {
    let sandbox = format_1();
    cli(&sandbox, "list").env("KEYWRIGHT_CRASH_AT", "both-formats").finish();
    assert_eq!(format_that_version_0_1_0_sees(&sandbox), 1);
    old_program(&sandbox)
        .execute("UPDATE keys SET name = 'renamed since' WHERE name = 'typed in'", [])
        .unwrap();
    assert_eq!(cli(&sandbox, "get").arg("renamed since").ok(), SECRET);
}

#[test]
fn programs_that_start_together_migrate_once_and_all_write() {
    let sandbox = format_1();
    let names = ["first", "second", "third", "fourth"];
    for adding in names.map(|name| cli(&sandbox, "add").arg(name).stdin(name).start()) {
        let finished = Finished::from(adding);
        assert!(finished.status.success(), "{finished:?}");
    }
    for name in names {
        assert_eq!(cli(&sandbox, "get").arg(name).ok().trim(), name);
    }
}

#[test]
fn a_wrong_passphrase_migrates_nothing() {
    let sandbox = format_1();
    let before = sandbox.files("vault");
    sandbox.write("phrase", "a guess");
    assert_eq!(cli(&sandbox, "list").error(1)["code"], "wrong_passphrase");
    assert!(sandbox.files("vault") == before);
}

#[test]
fn lock_needs_no_migration_and_its_count_and_the_theme_come_along() {
    let sandbox = format_1();
    let status = sandbox.cli("lock").without("KEYWRIGHT_KEY_FILE");
    // Version 0.1.0 never saw the passphrase given, so Lock must leave the keyring's slot alone.
    assert_eq!(status.error(1)["code"], "passphrase_needed");
    old_program(&sandbox)
        .execute("DELETE FROM slots WHERE kind = 'keyring'", [])
        .unwrap();
    assert_eq!(sandbox.cli("lock").json()["theme"], "dark");
    assert_eq!(format_that_version_0_1_0_sees(&sandbox), 1);

    cli(&sandbox, "list").ok();
    assert_eq!(
        sandbox.cli("list").without("KEYWRIGHT_KEY_FILE").error(1)["code"],
        "vault_locked"
    );
    assert_eq!(
        sandbox.cli("status").without("KEYWRIGHT_KEY_FILE").json()["theme"],
        "dark"
    );
}

#[test]
fn on_a_full_or_read_only_disk_it_still_gives_its_secrets_and_migrates_later() {
    let sandbox = format_1();
    let before = fs::read(sandbox.path("vault/vault.db")).unwrap();
    for room in [0, 4096, 40_000, 80_000] {
        assert_eq!(get(with_room(&sandbox, room, "get")).ok(), SECRET, "{room}");
        let refused = with_room(&sandbox, room, "add new")
            .with_passphrase("phrase")
            .stdin("x")
            .error(1);
        assert_eq!(refused["code"], "vault_unwritable", "{room}: {refused}");
    }
    sandbox.tool("chmod", "-R a-w vault").ok();
    assert_eq!(get(bound_by_permissions(&sandbox, "get")).ok(), SECRET);
    let keys = bound_by_permissions(&sandbox, "list").with_passphrase("phrase").json();
    let report = bound_by_permissions(&sandbox, "doctor")
        .with_passphrase("phrase")
        .exits(1);
    assert!(report.stdout.contains("still in format 1"), "{report:?}");
    assert!(fs::read(sandbox.path("vault/vault.db")).unwrap() == before);

    sandbox.tool("chmod", "-R u+w vault").ok();
    assert_whole_and_private(&sandbox, &keys, "with room again");
}

#[test]
fn while_the_old_version_has_it_open_it_is_only_read() {
    let sandbox = format_1();
    // As that version marks a vault that it has open.
    let in_use = File::open(sandbox.path("vault")).unwrap();
    in_use.lock_shared().unwrap();
    assert_eq!(get(sandbox.cli("get")).ok(), SECRET);
    let refused = cli(&sandbox, "add new").stdin("x").error(1);
    assert!(
        text(&refused["message"]).contains("An older Keywright has the vault open"),
        "{refused}"
    );

    in_use.unlock().unwrap();
    cli(&sandbox, "add new").stdin("x").ok();
}

#[test]
fn a_damaged_one_is_left_as_it_is_and_gives_what_still_reads() {
    let sandbox = format_1();
    let find_table = "SELECT rootpage FROM sqlite_schema WHERE name = 'history'";
    let page: u32 = old_program(&sandbox)
        .query_row(find_table, [], |row| row.get(0))
        .unwrap();
    let mut file = fs::read(sandbox.path("vault/vault.db")).unwrap();
    file[(page as usize - 1) * 4096..][..4096].fill(0xff);
    sandbox.write("vault/vault.db", &file);

    assert_eq!(get(sandbox.cli("get")).ok(), SECRET);
    assert_eq!(cli(&sandbox, "add new").stdin("x").error(1)["code"], "vault_damaged");
    assert!(fs::read(sandbox.path("vault/vault.db")).unwrap() == file);
}
