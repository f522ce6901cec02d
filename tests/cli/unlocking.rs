//! What opens the vault with a keyring and without.

mod keyring;
mod restoring;

use keywright_tests::{Sandbox, text};
use serde_json::json;

#[test]
fn a_passphrase_file_makes_and_opens_a_vault_however_an_editor_saved_it() {
    let sandbox = Sandbox::without_vault();
    sandbox.write("composed", "caf\u{e9} au lait, no sugar");
    sandbox.write("decomposed", "\u{feff}cafe\u{301} au lait, no sugar\r\n");
    sandbox.write("wrong", "cafe au lait, no sugar");
    assert_eq!(
        sandbox.cli("init").with_passphrase("composed").json()["slots"],
        json!(["passphrase"])
    );
    sandbox.cli("list").with_passphrase("decomposed").ok();
    assert_eq!(
        sandbox.cli("list").with_passphrase("wrong").error(1)["code"],
        "wrong_passphrase"
    );

    sandbox.cli("list").env("KEYWRIGHT_PASSPHRASE_FILE", "composed").ok();
    let misplaced = sandbox
        .cli("list")
        .with_passphrase("the passphrase itself")
        .error(1)
        .to_string();
    assert!(
        misplaced.contains("KEYWRIGHT_PASSPHRASE_FILE") && !misplaced.contains("itself"),
        "{misplaced}"
    );

    let unasked = sandbox.cli("list").without("KEYWRIGHT_KEY_FILE").error(1);
    assert!(
        text(&unasked["hint"]).contains("KEYWRIGHT_PASSPHRASE_FILE"),
        "{unasked}"
    );
}

#[test]
fn a_short_or_wrong_key_file_opens_nothing() {
    let sandbox = Sandbox::without_vault();
    sandbox.write("short", [7; 31]);
    sandbox.write("other", [7; 32]);
    sandbox.cli("init").env("KEYWRIGHT_KEY_FILE", "short").error(1);
    assert_eq!(sandbox.cli("init").json()["slots"], json!(["key_file"]));
    assert_eq!(
        sandbox.cli("list").env("KEYWRIGHT_KEY_FILE", "other").error(1)["code"],
        "wrong_key_file"
    );
}

#[test]
fn with_no_keyring_and_no_file_init_says_what_to_set() {
    let sandbox = Sandbox::without_vault();
    let error = sandbox.cli("init").without("KEYWRIGHT_KEY_FILE").error(1);
    assert!(text(&error["hint"]).contains("KEYWRIGHT_KEY_FILE"), "{error}");
    sandbox.cli("init").ok();
}

#[test]
fn slots_are_added_and_replaced_and_all_survive_a_rekey() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("token", "secret");
    sandbox.write("phrase", "correct horse battery");
    sandbox.cli("passphrase --passphrase-file phrase").ok();
    sandbox.cli("key-file new.key").ok();
    assert_eq!(sandbox.cli("list").error(1)["code"], "wrong_key_file");

    let with_new_key = |words| sandbox.cli(words).env("KEYWRIGHT_KEY_FILE", "new.key");
    with_new_key("rekey").error(1);
    with_new_key("rekey").env("KEYWRIGHT_PASSPHRASE_FILE", "phrase").ok();
    assert_eq!(with_new_key("get token").ok(), "secret\n");
    assert_eq!(sandbox.cli("get token").with_passphrase("phrase").ok(), "secret\n");
}
