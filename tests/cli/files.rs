//! Import, export, backup and restore, as the command line drives them.

use std::{fs, os::unix::fs::PermissionsExt};

use keywright_tests::{Sandbox, text};
use serde_json::json;

#[test]
fn an_encrypted_key_is_inspected_with_no_vault_and_imported_with_its_passphrase() {
    let sandbox = Sandbox::without_vault();
    sandbox
        .tool(
            "openssl",
            "genpkey -algorithm ed25519 -aes256 -pass pass:sesame -out key.pem",
        )
        .ok();
    sandbox.write("right", "\u{feff}sesame\r\n");
    sandbox.write("wrong", "barley\n");
    assert!(text(&sandbox.cli("inspect key.pem").error(1)["hint"]).contains("--passphrase-file"));
    assert_eq!(
        sandbox.cli("inspect key.pem --passphrase-file wrong").error(1)["code"],
        "wrong_passphrase"
    );
    let inspected = sandbox.cli("inspect key.pem --passphrase-file right").json();

    sandbox.cli("init").ok();
    sandbox.cli("import key.pem --name mine --passphrase-file right").ok();
    assert_eq!(
        sandbox.cli("show mine").json()["fingerprints"],
        inspected["fingerprints"]
    );

    sandbox
        .cli("export mine --format private-pem --passphrase-file wrong --out again.pem")
        .ok();
    assert_eq!(
        fs::metadata(sandbox.path("again.pem")).unwrap().permissions().mode() & 0o777,
        0o600
    );
    sandbox
        .tool("openssl", "pkey -in again.pem -passin pass:sesame")
        .exits(1);
    sandbox.tool("openssl", "pkey -in again.pem -passin pass:barley").ok();
}

#[test]
fn a_dotenv_file_is_previewed_imported_once_and_exported_for_a_shell() {
    let sandbox = Sandbox::with_vault();
    sandbox.write("app.env", "export API_KEY='a $b `c` \"d\"'\nOTHER=two\n");
    assert_eq!(sandbox.cli("import app.env --preview").json()["new_keys"], 2);
    assert!(sandbox.names().is_empty());
    sandbox.cli("import app.env").ok();
    assert_eq!(
        sandbox.cli("import -").stdin(sandbox.read("app.env")).json()["duplicates"],
        2
    );
    assert_eq!(sandbox.names(), ["API_KEY", "OTHER"]);

    let script = sandbox.cli("export API_KEY --format env").ok() + "printf %s \"$API_KEY\"";
    assert_eq!(sandbox.tool("sh", "").stdin(script).ok(), "a $b `c` \"d\"");
}

#[test]
fn the_columns_of_a_sheet_can_be_named() {
    let sandbox = Sandbox::with_vault();
    sandbox.write("sheet.csv", "Wert;Dienst\nsecret-one;Billing\nsecret-two;Mail\n");
    assert!(text(&sandbox.cli("import sheet.csv").error(1)["hint"]).contains("--column"));
    assert!(!sandbox.cli("import sheet.csv --preview").ok().contains("secret-one"));
    sandbox.cli("import sheet.csv --column name=0").error(2);
    sandbox
        .cli("import sheet.csv --column name=2 --column secret=1 --header")
        .ok();
    assert_eq!(sandbox.names(), ["Billing", "Mail"]);
    assert_eq!(sandbox.secret("Billing"), "secret-one");
}

#[test]
fn a_backup_restores_into_a_directory_with_no_vault() {
    let sandbox = Sandbox::with_vault();
    let _remote = sandbox.connect("work", "openmrp");
    let secret = sandbox.cli("create ci --account work --role User --note kept").ok();
    sandbox.write("phrase", "correct horse battery\n");
    assert_eq!(sandbox.cli("backup all.age").error(1)["code"], "passphrase_needed");
    sandbox.cli("backup all.age --passphrase-file phrase").ok();

    sandbox
        .cli("--vault new restore mistyped.age --passphrase-file phrase")
        .error(1);
    sandbox.write("wrong", "another phrase");
    assert_eq!(
        sandbox
            .cli("--vault new restore all.age --passphrase-file wrong")
            .error(1)["code"],
        "wrong_passphrase"
    );
    assert!(!sandbox.path("new").exists() && sandbox.files("tmp").is_empty());
    sandbox.cli("--vault new restore all.age --passphrase-file phrase").ok();
    assert_eq!(sandbox.cli("--vault new get ci").ok(), secret);
    assert_eq!(sandbox.cli("--vault new show ci").json(), sandbox.cli("show ci").json());
    sandbox.cli("--vault new account test work").ok();
}

#[test]
fn backups_to_a_recipient_open_with_stock_age_and_merge_without_doubles() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("token", "the-only-copy");
    sandbox.tool("age-keygen", "-o identity").ok();
    let recipient = sandbox.tool("age-keygen", "-y identity").ok();
    sandbox.cli(&format!("backup all.age --recipient {recipient}")).ok();
    assert!(
        sandbox
            .tool("age", "-d -i identity all.age")
            .ok()
            .contains("the-only-copy")
    );
    let merged = sandbox.cli("restore all.age --identity identity").json();
    assert_eq!((&merged["new_keys"], &merged["already_here"]), (&json!(0), &json!(1)));

    fs::create_dir(sandbox.path("daily")).unwrap();
    sandbox
        .cli(&format!("auto-backup set daily --keep 3 --recipient {recipient}"))
        .ok();
    assert_eq!(sandbox.cli("auto-backup run").json()["keep"], 3);
    let [(daily, _)] = &sandbox.files("daily")[..] else {
        panic!("one backup a day")
    };
    assert!(
        sandbox
            .tool("age", "-d -i identity")
            .arg(daily)
            .ok()
            .contains("the-only-copy")
    );
    sandbox.cli("auto-backup off").ok();
    assert_eq!(sandbox.cli("auto-backup status").json(), json!(null));
}
