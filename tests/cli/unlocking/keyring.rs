//! Lock and unlock on the command line, with a real keyring.

use std::{fs, time::Duration};

use keywright_sim::{Fault, Simulator, Target};
use keywright_tests::{Finished, VaultFiles, recipe, text, wait_until, window::Desktop};
use serde_json::json;

const VAULT: &str = ".local/share/keywright";

/// The keyring opens it, and its passphrase is in the file `phrase`.
fn unlocked() -> Desktop {
    let desktop = Desktop::with_keyring();
    desktop.write("phrase", "plover quartz lantern meadow");
    desktop.write("other", "a passer-by's own choice");
    desktop.cli("init").ok();
    desktop.cli("add token").stdin("the secret").ok();
    desktop.cli("passphrase --passphrase-file phrase").ok();
    desktop
}

#[test]
fn after_lock_no_command_opens_the_vault_until_unlock() {
    let desktop = unlocked();
    assert_eq!(desktop.keyring_items(), 1);
    assert_eq!(desktop.cli("lock").json()["state"], "locked");
    assert_eq!(desktop.keyring_items(), 0);
    let tries = [
        "get token",
        "list",
        "backup b --passphrase-file other",
        "key-file k",
        "rekey",
    ];
    for words in tries.into_iter().chain(["passphrase --passphrase-file other"]) {
        assert_eq!(desktop.cli(words).error(1)["code"], "vault_locked", "{words}");
    }
    assert_eq!(desktop.cli("status").json()["state"], "locked");
    desktop.cli("lock").ok();

    assert_eq!(desktop.cli("unlock").error(1)["code"], "passphrase_needed");
    assert_eq!(
        desktop.cli("unlock").with_passphrase("other").error(1)["code"],
        "wrong_passphrase"
    );
    assert_eq!(desktop.cli("unlock").with_passphrase("phrase").json()["state"], "open");
    assert_eq!(desktop.cli("get token").ok(), "the secret\n");
    desktop.cli("unlock").ok();
}

#[test]
fn a_scripts_own_file_opens_a_locked_vault_and_unlocks_it_for_nobody_else() {
    let desktop = unlocked();
    desktop.cli("key-file cron.key").ok();
    desktop.cli("lock").ok();
    assert_eq!(
        desktop.cli("get token").env("KEYWRIGHT_KEY_FILE", "cron.key").ok(),
        "the secret\n"
    );
    assert_eq!(desktop.cli("get token").with_passphrase("phrase").ok(), "the secret\n");
    desktop.cli("unlock").env("KEYWRIGHT_KEY_FILE", "cron.key").error(1);
    desktop
        .cli("rekey")
        .with_passphrase("phrase")
        .env("KEYWRIGHT_KEY_FILE", "cron.key")
        .ok();
    assert_eq!(desktop.cli("get token").error(1)["code"], "vault_locked");
}

#[test]
fn the_keyring_alone_changes_no_passphrase_not_even_through_a_key_file() {
    let desktop = unlocked();
    let change = || desktop.cli("passphrase --passphrase-file other");
    assert_eq!(change().error(1)["code"], "passphrase_needed");
    assert_eq!(desktop.cli("rekey").error(1)["code"], "passphrase_needed");
    desktop.cli("key-file first.key").ok();
    assert_eq!(
        change().env("KEYWRIGHT_KEY_FILE", "first.key").error(1)["code"],
        "passphrase_needed"
    );
    desktop
        .cli("key-file second.key")
        .env("KEYWRIGHT_KEY_FILE", "first.key")
        .ok();
    assert_eq!(
        change().env("KEYWRIGHT_KEY_FILE", "second.key").error(1)["code"],
        "passphrase_needed"
    );

    desktop.cli("key-file third.key").with_passphrase("phrase").ok();
    change().env("KEYWRIGHT_KEY_FILE", "third.key").ok();
    desktop
        .cli("passphrase --passphrase-file phrase")
        .with_passphrase("other")
        .ok();
}

#[test]
fn lock_refuses_until_a_passphrase_is_set_or_has_been_given() {
    let desktop = Desktop::with_keyring();
    desktop.cli("init").ok();
    assert_eq!(desktop.cli("lock").error(1)["code"], "passphrase_needed");
    desktop.write("phrase", "plover quartz lantern meadow");
    desktop.cli("passphrase --passphrase-file phrase").ok();
    // As version 0.1.0 left a vault whose window was locked.
    let files = VaultFiles(desktop.path(VAULT));
    files.forget_that_the_passphrase_was_given();
    files.edit_header(|header| header["window_locked"] = json!(true));
    assert!(text(&desktop.cli("lock").error(1)["hint"]).contains("keywright unlock"));
    desktop.cli("list").ok();

    desktop.cli("unlock").with_passphrase("phrase").ok();
    desktop.cli("lock").ok();
    desktop.cli("list").error(1);
}

#[test]
fn a_vault_that_was_made_without_the_keyring_enters_it_only_for_an_unlock() {
    let desktop = Desktop::with_keyring();
    desktop.write("phrase", "plover quartz lantern meadow");
    desktop.cli("init").with_passphrase("phrase").ok();
    assert_eq!(desktop.keyring_items(), 0);
    desktop.cli("unlock").with_passphrase("phrase").ok();
    desktop.cli("list").ok();
    desktop.cli("lock").ok();
    assert_eq!(desktop.keyring_items(), 0);
}

#[test]
fn a_secret_that_is_shown_once_is_printed_though_a_lock_came_while_it_was_on_its_way() {
    let desktop = unlocked();
    let cisco = Simulator::start("cisco").unwrap();
    desktop
        .cli("account add work --provider cisco")
        .stdin(recipe("cisco").account(&cisco))
        .ok();
    cisco.inject(Target::Change, Fault::Delay(Duration::from_secs(4)));
    let creating = desktop
        .cli(&recipe("cisco").words("once", "work"))
        .arg("--show-once")
        .start();
    wait_until("the provider has acted", || {
        cisco.keys().iter().any(|key| key.name == "once")
    });
    desktop.cli("lock").ok();
    let finished = Finished::from(creating);
    assert!(
        finished.status.success() && cisco.authenticates(finished.stdout.trim()),
        "{finished:?}"
    );
}

#[test]
fn a_vault_whose_keyring_item_is_lost_is_set_aside_by_a_restore() {
    let desktop = Desktop::with_keyring();
    desktop.write("phrase", "of the backup");
    desktop.cli("init").ok();
    desktop.cli("add token").stdin("the secret").ok();
    desktop.cli("backup all.age --passphrase-file phrase").ok();
    desktop
        .output("secret-tool", ["clear", "service", "Keywright"])
        .unwrap();
    let old = fs::read(VaultFiles(desktop.path(VAULT)).database_file()).unwrap();

    let report = desktop.cli("restore all.age --passphrase-file phrase --yes").json();
    assert!(fs::read(VaultFiles(text(&report["set_aside"]).into()).database_file()).unwrap() == old);
    assert_eq!(desktop.cli("get token").ok(), "the secret\n");
}

#[test]
fn a_keyring_with_no_default_collection_is_not_called_locked() {
    let desktop = Desktop::with_empty_keyring();
    let error = desktop.cli("init").error(1);
    assert_eq!(error["code"], json!("keyring_unavailable"), "{error}");
    assert!(text(&error["message"]).contains("no default collection"), "{error}");
}
