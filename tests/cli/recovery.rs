//! The recovery key and the backups that go to it: with the vault gone, the passphrase alone or the kit alone is enough.

use std::{fs, path::Path};

use keywright_tests::{Invocation, Sandbox, text};
use serde_json::{Value, json};

/// A vault that the file `phrase` opens, with one key.
pub fn made() -> Sandbox {
    let sandbox = Sandbox::without_vault();
    sandbox.write("phrase", "caf\u{e9} au lait, no sugar");
    sandbox.write("other", "plover quartz lantern meadow");
    cli(&sandbox, "init").ok();
    cli(&sandbox, "add first").stdin("the first secret").ok();
    sandbox
}

pub fn cli(sandbox: &Sandbox, words: &str) -> Invocation {
    sandbox.cli(words).with_passphrase("phrase")
}

/// Oldest first.
pub fn backups(sandbox: &Sandbox) -> Vec<String> {
    let paths = sandbox
        .files("vault-backups")
        .into_iter()
        .map(|(path, _)| path.display().to_string());
    paths.filter(|path| path.ends_with(".age")).collect()
}

pub fn lose_vault(sandbox: &Sandbox) {
    fs::remove_dir_all(sandbox.path("vault")).unwrap();
}

fn status(sandbox: &Sandbox) -> Value {
    cli(sandbox, "status").json()
}

#[test]
fn the_passphrase_alone_brings_back_the_very_last_change() {
    let sandbox = made();
    cli(&sandbox, "add last --tag prod").stdin("the last secret").ok();
    cli(&sandbox, "use add first").arg("the build server").ok();
    cli(&sandbox, "set first").stdin("its second version").ok();
    let everything = || ["list --all", "use list first", "versions first"].map(|words| cli(&sandbox, words).json());
    let before = everything();
    lose_vault(&sandbox);
    assert!(text(&cli(&sandbox, "list").error(1)["hint"]).contains("keywright restore"));
    assert_eq!(
        cli(&sandbox, "restore --passphrase-file other").error(1)["code"],
        "wrong_passphrase"
    );

    sandbox.write("phrase", "cafe\u{301} au lait, no sugar");
    cli(&sandbox, "restore").ok();
    assert_eq!(everything(), before);
    assert_eq!(cli(&sandbox, "get first --previous").ok(), "the first secret\n");
    assert_eq!(cli(&sandbox, "get last").ok(), "the last secret\n");
}

#[test]
fn the_kit_alone_brings_everything_back_and_stays_good_for_the_new_vault() {
    let sandbox = made();
    cli(&sandbox, "recovery-kit --out kit").ok();
    lose_vault(&sandbox);
    sandbox.cli("restore --identity kit").with_passphrase("other").ok();
    sandbox
        .cli("add later")
        .with_passphrase("other")
        .stdin("a later secret")
        .ok();
    assert_eq!(
        sandbox.cli("get first").with_passphrase("kit").ok(),
        "the first secret\n"
    );

    lose_vault(&sandbox);
    assert_eq!(
        cli(&sandbox, "restore --passphrase-file phrase").error(1)["code"],
        "wrong_passphrase"
    );
    cli(&sandbox, "restore vault-backups --passphrase-file kit").ok();
    assert_eq!(cli(&sandbox, "get later").ok(), "a later secret\n");
}

#[test]
fn stock_age_opens_a_backup_with_the_kit_and_nothing_beside_the_vault_is_readable() {
    let sandbox = made();
    cli(&sandbox, "recovery-kit --out kit").ok();
    let newest = backups(&sandbox).pop().unwrap();
    let document = sandbox.tool("age", "--decrypt -i kit").arg(newest).ok();
    assert!(document.contains("the first secret") && !document.contains("AGE-SECRET-KEY"));
    sandbox
        .tool(
            "grep",
            "-r -e first -e AGE-SECRET -e age1.......... vault vault-backups",
        )
        .exits(1);
}

#[test]
fn init_prints_no_key_to_a_script_and_status_asks_until_the_kit_is_confirmed() {
    let sandbox = Sandbox::without_vault();
    sandbox.write("phrase", "plover quartz lantern meadow");
    let made = cli(&sandbox, "init").exits(0);
    assert!(
        !format!("{made:?}").contains("AGE-SECRET") && made.stderr.contains("recovery-kit"),
        "{made:?}"
    );
    assert!(cli(&sandbox, "status").exits(0).stderr.contains("recovery-kit"));
    cli(&sandbox, "recovery-kit --confirm").ok();
    assert_eq!(cli(&sandbox, "status").exits(0).stderr, "");
    assert!(!sandbox.path("vault-backups").exists(), "an empty vault was backed up");
}

#[test]
fn a_scripts_vault_has_no_recovery_key_and_no_backups_until_it_asks() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("token", "the secret");
    assert_eq!(sandbox.cli("status").json()["has_recovery_key"], false);
    assert!(!sandbox.path("vault-backups").exists());

    sandbox.cli("recovery-kit --out kit").ok();
    lose_vault(&sandbox);
    sandbox.cli("restore --identity kit").ok();
    assert_eq!(sandbox.secret("token"), "the secret");
}

#[test]
fn the_recovery_key_as_typed_from_paper_sets_a_new_passphrase_which_alone_opens_the_backups() {
    let sandbox = made();
    let kit = cli(&sandbox, "recovery-kit").ok();
    let key = kit
        .lines()
        .find(|line| line.starts_with("AGE-SECRET-KEY-1"))
        .unwrap()
        .to_lowercase();
    sandbox.write("typed", format!("{} {}", &key[..40], &key[40..]));
    sandbox.write(
        "mistyped",
        format!("{}{}", &key[..73], if key.ends_with('q') { 'p' } else { 'q' }),
    );
    assert!(text(&sandbox.cli("list").with_passphrase("mistyped").error(1)["message"]).contains("mistyped"));

    sandbox
        .cli("passphrase --passphrase-file other")
        .with_passphrase("typed")
        .ok();
    assert_eq!(cli(&sandbox, "list").error(1)["code"], "wrong_passphrase");
    lose_vault(&sandbox);
    assert_eq!(
        cli(&sandbox, "restore --passphrase-file phrase").error(1)["code"],
        "wrong_passphrase"
    );
    cli(&sandbox, "restore --passphrase-file other").ok();
    assert_eq!(cli(&sandbox, "get first").ok(), "the first secret\n");
}

#[test]
fn a_new_passphrase_reaches_the_wrapped_key_while_backups_are_off_too() {
    let sandbox = made();
    cli(&sandbox, "auto-backup off").ok();
    cli(&sandbox, "passphrase --passphrase-file other").ok();
    assert_eq!(backups(&sandbox).len(), 1);
    lose_vault(&sandbox);
    assert_eq!(
        cli(&sandbox, "restore --passphrase-file phrase").error(1)["code"],
        "wrong_passphrase"
    );
    cli(&sandbox, "restore --passphrase-file other").ok();
}

#[test]
fn a_rekey_replaces_the_recovery_key_and_older_backups_still_open() {
    let sandbox = made();
    cli(&sandbox, "recovery-kit --out old-kit").ok();
    cli(&sandbox, "recovery-kit --confirm").ok();
    let older = backups(&sandbox).pop().unwrap();
    cli(&sandbox, "rekey").ok();
    assert_eq!(status(&sandbox)["kit_is_unconfirmed"], true);
    cli(&sandbox, "recovery-kit --out new-kit").ok();
    assert_eq!(
        sandbox.cli("list").with_passphrase("old-kit").error(1)["code"],
        "wrong_passphrase"
    );
    sandbox.cli("list").with_passphrase("new-kit").ok();
    sandbox
        .tool("age", "--decrypt -i old-kit")
        .arg(backups(&sandbox).pop().unwrap())
        .exits(1);

    lose_vault(&sandbox);
    for opener in ["--passphrase-file phrase", "--identity new-kit", "--identity old-kit"] {
        assert_eq!(
            cli(&sandbox, "restore --preview").words(opener).arg(&older).json()["new_keys"],
            1,
            "{opener}"
        );
    }
    let with_old_kit = cli(&sandbox, "restore --identity old-kit").ok();
    assert!(
        with_old_kit.contains("Newer backups") && !with_old_kit.contains("stays good"),
        "{with_old_kit}"
    );
}

#[test]
fn what_the_recovery_key_cannot_stand_in_for_says_so() {
    let sandbox = made();
    cli(&sandbox, "recovery-kit --out kit").ok();
    for words in ["rekey", "approval on"] {
        let refusal = sandbox.cli(words).with_passphrase("kit").error(1);
        assert!(
            text(&refusal["message"]).contains("needs the passphrase, and that is the recovery key"),
            "{refusal}"
        );
        assert!(text(&refusal["hint"]).contains("keywright passphrase"), "{refusal}");
    }
}

#[test]
fn a_key_file_that_was_made_without_the_passphrase_gets_no_kit() {
    let desktop = keywright_tests::window::Desktop::with_keyring();
    desktop.write("phrase", "plover quartz lantern meadow");
    assert_eq!(desktop.cli("init").json()["has_recovery_key"], true);
    desktop.cli("recovery-kit --out kit").ok();
    desktop.cli("passphrase --passphrase-file phrase").ok();
    desktop.cli("key-file cron.key").ok();
    assert_eq!(desktop.cli("recovery-kit").error(1)["code"], "passphrase_needed");
    assert_eq!(
        desktop
            .cli("recovery-kit")
            .env("KEYWRIGHT_KEY_FILE", "cron.key")
            .error(1)["code"],
        "passphrase_needed"
    );

    desktop.cli("lock").ok();
    desktop.cli("unlock").with_passphrase("kit").ok();
    desktop.cli("add token").stdin("a secret").ok();

    desktop.cli("lock").ok();
    let vault = text(&desktop.cli("status").json()["path"]).to_owned();
    let files = fs::read_dir(vault).unwrap().map(|entry| entry.unwrap().path());
    for database in files.filter(|path| path.file_name().unwrap().to_string_lossy().starts_with("vault-")) {
        fs::write(database, "").unwrap();
    }
    desktop.cli("doctor --repair").with_passphrase("phrase").ok();
    assert_eq!(
        desktop
            .cli("recovery-kit")
            .env("KEYWRIGHT_KEY_FILE", "cron.key")
            .error(1)["code"],
        "passphrase_needed"
    );
}

#[test]
fn a_read_is_no_change_and_a_change_that_no_backup_has_is_told() {
    let sandbox = made();
    for words in ["get first", "export first --format env", "list", "auto-backup run"] {
        cli(&sandbox, words).ok();
    }
    assert_eq!(
        (backups(&sandbox).len(), &status(&sandbox)["changes_not_backed_up"]),
        (1, &json!(false))
    );

    fs::remove_dir_all(sandbox.path("vault-backups")).unwrap();
    sandbox.write("vault-backups", "in the way");
    assert!(
        cli(&sandbox, "edit first --tag new")
            .exits(0)
            .stderr
            .contains("The automatic backup failed")
    );
    assert_eq!(status(&sandbox)["changes_not_backed_up"], true);
    fs::remove_file(sandbox.path("vault-backups")).unwrap();
    cli(&sandbox, "auto-backup run").ok();
    assert_eq!(status(&sandbox)["changes_not_backed_up"], false);
}

#[test]
fn emptying_the_bin_names_just_the_backups_that_hold_the_secret_and_replaces_them_on_request() {
    let sandbox = made();
    cli(&sandbox, "recovery-kit --out kit").ok();
    let holding = |secret: &str| {
        let mut paths = backups(&sandbox);
        paths.retain(|path| sandbox.tool("age", "--decrypt -i kit").arg(path).ok().contains(secret));
        paths.reverse();
        paths
    };
    cli(&sandbox, "add doomed").stdin("a doomed secret").ok();
    cli(&sandbox, "forget doomed").ok();
    let named = cli(&sandbox, "bin empty --yes").json()["backups"].clone();
    assert_eq!(
        (named.as_array().unwrap().len(), &named),
        (2, &json!(holding("a doomed secret")))
    );

    cli(&sandbox, "add second").stdin("another doomed one").ok();
    cli(&sandbox, "forget second").ok();
    assert_eq!(
        cli(&sandbox, "bin empty --yes --replace-backups").json()["backups"],
        json!([])
    );
    assert_eq!(holding("another doomed one"), [""; 0]);
    assert_eq!(holding("the first secret").first(), backups(&sandbox).last());
}

#[test]
fn a_new_vault_in_place_of_a_lost_one_harms_none_of_its_backups() {
    let sandbox = made();
    let theirs = backups(&sandbox);
    lose_vault(&sandbox);
    let new = |words: &str| sandbox.cli(words).with_passphrase("other");
    new("init").ok();
    new("auto-backup on --keep 1").ok();
    for name in ["a", "b", "c"] {
        new("add").arg(name).stdin(name).ok();
    }
    assert!(backups(&sandbox).len() <= 2 && Path::new(&theirs[0]).exists());
    new("restore --passphrase-file phrase").arg(&theirs[0]).ok();
    assert_eq!(new("get first").ok(), "the first secret\n");
}

#[test]
fn a_migrated_vault_gets_its_key_and_its_first_backup_at_the_first_unlock() {
    let sandbox = Sandbox::without_vault();
    fs::create_dir(sandbox.path("vault")).unwrap();
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/format-1/vault.db");
    sandbox.write("vault/vault.db", fs::read(frozen).unwrap());
    sandbox.write("phrase", "frozen fixture");
    assert!(cli(&sandbox, "list").exits(0).stderr.contains("recovery-kit"));
    let names = |words| {
        cli(&sandbox, words)
            .json()
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["id"].clone())
            .collect()
    };
    let inventory = || -> [Vec<Value>; 3] { ["list", "operations", "rotations"].map(names) };
    let before = inventory();

    lose_vault(&sandbox);
    cli(&sandbox, "restore").ok();
    assert_eq!(inventory(), before);
}
