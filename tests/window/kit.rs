//! The recovery kit, the backups that it opens, and repair. With `KEYWRIGHT_PICTURES` set, each step is photographed.

use std::{env, fs, path::Path};

use keywright_tests::window::{App, Desktop};
use serde_json::json;

use crate::steps::{PASSPHRASE, VAULT, close_dialog, create_vault, quit, show_key, unlock, vault_files};

const NEW_PASSPHRASE: &str = "heron basalt trumpet orchard";

fn picture(desktop: &Desktop, app: &App, name: &str) {
    let Some(folder) = env::var_os("KEYWRIGHT_PICTURES") else {
        return;
    };
    app.script("return new Promise((done) => setTimeout(done, 600))", json!([]));
    let file = Path::new(&folder).join(format!("{name}.png")).display().to_string();
    desktop
        .output("import", ["-window", &desktop.window("Keywright"), "-strip", &file])
        .unwrap();
}

fn add(app: &App, name: &str) {
    app.call(
        "add_token",
        json!({"name": name, "fields": [{"name": "secret", "value": "the secret"}], "labels": {}}),
    );
}

fn secret(app: &App, name: &str) -> String {
    app.call("get_secret", json!({"key": name, "to": "reply"}))["content"]
        .as_str()
        .unwrap()
        .to_owned()
}

fn choose_passphrase(app: &App, label: &str, passphrase: &str) {
    app.fill(label, passphrase);
    app.fill("Repeat the passphrase", passphrase);
}

#[test]
fn the_kit_is_asked_for_until_it_is_saved_and_then_resets_the_passphrase_and_brings_a_lost_vault_back() {
    let desktop = Desktop::without_keyring();
    let app = desktop.open(&[]);
    choose_passphrase(&app, "Passphrase", PASSPHRASE);
    picture(&desktop, &app, "first-run");
    app.click("Create vault");
    app.see("AGE-SECRET-KEY-1");
    picture(&desktop, &app, "kit");
    close_dialog(&app, "Later");
    app.expect("!document.documentElement.outerHTML.includes('AGE-SECRET-KEY-1')");

    add(&app, "payroll");
    app.click("Overview");
    app.see("Save your recovery kit");
    picture(&desktop, &app, "overview-asks");
    app.click("Show the kit…");
    app.fill("Passphrase", "a passer-by's guess");
    app.click("Show the kit");
    app.see("does not open this vault");
    app.fill("Passphrase", PASSPHRASE);
    app.click("Show the kit");
    app.click("Save the kit");
    desktop.choose_in_dialog("Save as", &desktop.path("kit.txt"));
    app.see("Saved to");
    close_dialog(&app, "I have put it somewhere safe");
    app.see_no("Save your recovery kit");
    quit(&desktop, app);
    let kit = fs::read_to_string(desktop.path("kit.txt")).unwrap();
    let key = kit.lines().find(|line| line.starts_with("AGE-SECRET-KEY-1")).unwrap();

    let app = desktop.open(&[]);
    app.see("Keywright is locked");
    picture(&desktop, &app, "locked");
    app.click("Use the recovery key");
    app.fill("Recovery key", key);
    choose_passphrase(&app, "New passphrase", NEW_PASSPHRASE);
    picture(&desktop, &app, "use-key");
    app.click("Set passphrase and unlock");
    app.see("payroll");
    add(&app, "just before quitting");
    quit(&desktop, app);

    for opener in [NEW_PASSPHRASE, key] {
        fs::remove_dir_all(desktop.path(VAULT)).unwrap();
        let app = desktop.open(&[]);
        app.see("there are backups of one");
        picture(&desktop, &app, "lost");
        app.click("Bring that vault back");
        app.fill("Passphrase or recovery key", opener);
        app.click("Open the newest backup");
        choose_passphrase(&app, "Passphrase for the new vault", PASSPHRASE);
        picture(&desktop, &app, "restore");
        app.click("Restore");
        app.see("payroll");
        assert_eq!(secret(&app, "just before quitting"), "the secret");
        quit(&desktop, app);
    }
}

#[test]
fn the_overview_tells_of_changes_that_are_not_backed_up_and_deleting_offers_to_replace_backups() {
    let desktop = Desktop::without_keyring();
    let app = desktop.open(&[]);
    create_vault(&app, "Passphrase");
    add(&app, "doomed");
    app.call("run_auto_backup", json!({}));
    secret(&app, "doomed");
    app.click("Overview");
    app.see("Every change is backed up");
    app.click("Turn off");
    app.see("Some changes are not backed up");
    picture(&desktop, &app, "behind");
    app.click("Turn on…");
    picture(&desktop, &app, "turn-on");
    close_dialog(&app, "Turn on");
    app.see("Every change is backed up");

    show_key(&app, "doomed");
    app.call("forget_keys", json!({"keys": ["doomed"]}));
    app.click("Bin");
    app.click("Empty bin…");
    app.see("Empty the bin?");
    app.click("Empty the bin");
    app.see("Backups still hold");
    picture(&desktop, &app, "replace");
    close_dialog(&app, "Replace them");
    app.see("by a new one");
}

#[test]
fn a_vault_that_no_longer_opens_is_repaired_from_the_lock_screen_and_one_that_does_from_settings() {
    let desktop = Desktop::without_keyring();
    let app = desktop.open(&[]);
    create_vault(&app, "Passphrase");
    add(&app, "payroll");
    quit(&desktop, app);
    let damage = |position: usize| {
        let path = vault_files(&desktop).database_file();
        let mut file = fs::read(&path).unwrap();

        file[position] ^= 1;
        fs::write(path, file).unwrap();
    };

    damage(100);
    let app = desktop.open(&[]);
    app.fill("Passphrase", PASSPHRASE);
    app.click("Unlock");
    app.see("The vault is damaged");
    picture(&desktop, &app, "damaged");
    app.click("Repair the vault");
    app.see("The key “payroll”");
    picture(&desktop, &app, "repaired");
    close_dialog(&app, "Done");
    assert_eq!(secret(&app, "payroll"), "the secret");
    quit(&desktop, app);

    // The last page that an unlock does not need.
    desktop.write("phrase", PASSPHRASE);
    let succeeds = |words| desktop.cli(words).with_passphrase("phrase").finish().status.success();
    let length = fs::metadata(vault_files(&desktop).database_file()).unwrap().len() as usize;
    let is_found_only_by_a_check = |position: &usize| {
        damage(*position);
        let is_hidden = succeeds("list") && !succeeds("doctor");
        if !is_hidden {
            damage(*position);
        }
        is_hidden
    };
    (100..length)
        .step_by(4096)
        .rev()
        .find(is_found_only_by_a_check)
        .unwrap();
    let app = desktop.open(&[]);
    unlock(&app);
    app.click("Settings");
    app.click("Check the vault");
    app.click("Repair the vault");
    app.see("The vault is repaired");
    close_dialog(&app, "Done");
    assert_eq!(app.call("doctor", json!({}))["healthy"], true);
}
