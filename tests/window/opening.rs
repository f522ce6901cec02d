//! Making and opening the vault, with a keyring that works, is locked or is not there.

use std::fs;

use keywright_tests::window::Desktop;
use serde_json::json;

use crate::steps::{PASSPHRASE, VAULT, create_vault, desktop_with_vault, open_demo, quit, unlock, vault_files};

#[test]
fn without_a_keyring_first_run_says_why_and_goes_on_with_a_passphrase() {
    let desktop = Desktop::without_keyring();
    let app = desktop.open(&[]);
    app.see("No system keyring answers");
    app.click("Create vault");
    app.see("Enter a passphrase");
    create_vault(&app, "Passphrase");
    quit(&desktop, app);

    let app = desktop.open(&[]);
    app.fill("Passphrase", "not the passphrase");
    app.click("Unlock");
    app.see("That passphrase does not open this vault");
    unlock(&app);
}

#[test]
fn locked_keyring_is_explained_and_the_recovery_passphrase_opens_the_vault() {
    let desktop = Desktop::with_keyring();
    let app = desktop.open(&[]);
    create_vault(&app, "Passphrase");
    quit(&desktop, app);
    desktop.keywright(&["add", "kept"], "a secret from before");

    desktop.lock_keyring();
    let app = desktop.open(&[]);
    app.see("The system keyring is locked");
    unlock(&app);
    assert_eq!(
        app.call("get_secret", json!({ "key": "kept", "to": "reply" }))["content"],
        "a secret from before"
    );
}

#[test]
fn newer_vault_and_damaged_vault_each_get_their_message_and_stay_as_they_are() {
    let desktop = desktop_with_vault();
    let file = desktop.path(VAULT).join("vault.header");
    vault_files(&desktop).edit_header(|header| header["format"] = json!(999));
    let newer = fs::read(&file).unwrap();
    let app = desktop.open(&[]);
    app.see("A newer Keywright wrote this vault");
    assert!(fs::read(&file).unwrap() == newer);

    let damaged = [b"no longer a header", &newer[20..]].concat();
    fs::write(&file, &damaged).unwrap();
    fs::write(desktop.path(VAULT).join("vault.header.spare"), &damaged).unwrap();
    app.click("Try again");
    app.see("damaged");
    assert!(fs::read(&file).unwrap() == damaged);
}

#[test]
fn first_run_takes_no_guessable_passphrase_and_offers_a_good_one() {
    let desktop = Desktop::with_keyring();
    let app = desktop.open(&[]);
    app.click("Create vault");
    app.see("Enter a passphrase");
    app.fill("Passphrase", "a");
    app.fill("Repeat the passphrase", "a");
    app.click("Create vault");
    app.see("too easy to guess");

    app.click("Suggest a passphrase");
    let suggested = app.expect("document.querySelector('[role=status] code')?.innerText");
    app.expect("document.activeElement === document.querySelectorAll('input')[1]");
    app.fill("Repeat the passphrase", suggested.as_str().unwrap());
    app.click("Create vault");
    app.see("All keys");
    desktop.write("phrase", suggested.as_str().unwrap());
    desktop.cli("list").with_passphrase("phrase").ok();
}

#[test]
fn a_vault_that_cannot_be_opened_is_set_aside_by_restore() {
    let desktop = desktop_with_vault();
    desktop.keywright(&["add", "payroll"], "a secret");
    desktop.write("phrase", "of the backup");
    desktop.cli("backup b.age --passphrase-file phrase").ok();
    let damaged = "no longer a database, though long enough to be taken for the start of one";
    fs::write(desktop.path(VAULT).join("vault-1.db"), damaged).unwrap();

    let app = desktop.open(&[]);
    app.see("damaged");
    app.click("Restore a backup");
    app.fill("Backup passphrase", "of the backup");
    app.click("Choose the backup");
    desktop.choose_in_dialog("Choose a file", &desktop.path("b.age"));
    app.fill("Passphrase for the new vault", PASSPHRASE);
    app.fill("Repeat the passphrase", PASSPHRASE);
    app.click("Set aside and restore");
    app.see("The old vault is now in");
    app.see("payroll");
    let entries = fs::read_dir(desktop.path(VAULT)).unwrap().flatten();
    let aside: Vec<_> = entries
        .filter_map(|entry| fs::read_to_string(entry.path().join("vault-1.db")).ok())
        .collect();
    assert_eq!(aside, [damaged]);
}

#[test]
fn demo_touches_no_keyring_and_leaves_nothing_behind() {
    let desktop = Desktop::with_keyring();
    let app = open_demo(&desktop);
    app.see("Demo");
    let statuses = app.call("list_keys", json!({}))["keys"].to_string();
    for status in ["active", "queued", "expired", "revoked", "gone"] {
        assert!(
            statuses.contains(&format!("\"status\":\"{status}\"")),
            "no key is {status}"
        );
    }
    let vault = app.call("get_status", json!({}))["path"].as_str().unwrap().to_owned();
    assert!(fs::exists(&vault).unwrap());
    app.click("Lock");
    app.see("Keywright is locked");
    app.see("Demo");
    app.fill("Passphrase", "demo");
    app.click("Unlock");
    app.see("Oracle lab");

    assert!(app.terminate().success());
    assert!(!fs::exists(vault).unwrap() && !desktop.path(VAULT).exists());
    assert_eq!(
        desktop
            .output("secret-tool", ["search", "--all", "service", "Keywright"])
            .unwrap_or_default(),
        ""
    );
}
