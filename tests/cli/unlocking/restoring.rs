//! Restore as the way back into a vault that does not open, and what else it brings or refuses.

use std::fs;

use keywright_tests::{Sandbox, text};

const RESTORE: &str = "restore all.age --identity identity";

fn with_identity() -> (Sandbox, String) {
    let sandbox = Sandbox::with_vault();
    sandbox.add("token", "the secret");
    sandbox.tool("age-keygen", "-o identity").ok();
    let recipient = sandbox.tool("age-keygen", "-y identity").ok().trim().to_owned();
    (sandbox, recipient)
}

fn backed_up() -> Sandbox {
    let (sandbox, recipient) = with_identity();
    sandbox.cli("backup all.age --recipient").arg(recipient).ok();
    sandbox
}

#[test]
fn a_damaged_vault_is_set_aside_whole_and_only_for_a_backup_that_opens() {
    let sandbox = backed_up();
    let damaged = "no longer a database, though long enough to be taken for the start of one";
    sandbox.write("vault/vault-1.db", damaged);
    sandbox.write("junk", "junk");
    assert_eq!(sandbox.cli(RESTORE).error(1)["code"], "vault_damaged");
    sandbox.cli("restore junk --identity identity --yes").error(1);
    assert_eq!(sandbox.cli(RESTORE).arg("--preview").json()["new_keys"], 1);
    assert_eq!(sandbox.read("vault/vault-1.db"), damaged);

    let first = sandbox.cli(RESTORE).arg("--yes").json();
    assert_eq!(sandbox.secret("token"), "the secret");
    let second = sandbox.cli(RESTORE).arg("--set-aside").json();
    assert_ne!(first["set_aside"], second["set_aside"]);
    assert_eq!(
        sandbox.read(&format!("{}/vault-1.db", text(&first["set_aside"]))),
        damaged
    );
}

#[test]
fn a_vault_whose_key_is_forgotten_is_set_aside_only_on_request_and_still_opens_there() {
    let sandbox = backed_up();
    sandbox.add("later", "not in the backup");
    sandbox.write("new.key", [7; 32]);
    let with_new_key = |words: &str| sandbox.cli(words).env("KEYWRIGHT_KEY_FILE", "new.key");
    assert!(text(&with_new_key(RESTORE).arg("--yes").error(1)["hint"]).contains("--set-aside"));

    let report = with_new_key(RESTORE).arg("--set-aside").json();
    assert_eq!(with_new_key("get token").ok(), "the secret\n");
    assert_eq!(
        sandbox.cli("get later --vault").arg(text(&report["set_aside"])).ok(),
        "not in the backup\n"
    );
}

#[test]
fn a_new_vault_gets_the_settings_and_the_schedule_and_one_in_use_says_what_it_left() {
    let (sandbox, recipient) = with_identity();
    sandbox.cli("settings clipboard_seconds=7").ok();
    sandbox
        .cli("auto-backup set daily --keep 3 --recipient")
        .arg(&recipient)
        .ok();
    sandbox.cli("backup all.age --recipient").arg(&recipient).ok();
    let at = |vault: &str, words: &str| sandbox.cli(words).arg("--vault").arg(vault);

    at("new", RESTORE).ok();
    assert_eq!(
        at("new", "auto-backup status").json(),
        sandbox.cli("auto-backup status").json()
    );
    assert_eq!(at("new", "settings").json()["clipboard_seconds"], 7);

    at("used", "init").ok();
    at("used", "add own").stdin("its own secret").ok();
    at("used", "settings theme=dark").ok();
    let said = at("used", RESTORE).ok();
    assert!(
        said.contains("clipboard_seconds is 30 here and 7 there") && said.contains("daily"),
        "{said}"
    );
    assert!(at("used", "auto-backup status").json().is_null());
}

#[test]
fn a_schedules_passphrase_is_in_no_backup_and_goes_on_from_one_that_it_opens() {
    let (sandbox, recipient) = with_identity();
    sandbox.write("phrase", "of the daily backups");
    sandbox.cli("auto-backup set daily --passphrase-file phrase").ok();
    sandbox.cli("backup all.age --recipient").arg(&recipient).ok();
    assert!(
        !sandbox
            .tool("age", "--decrypt -i identity all.age")
            .ok()
            .contains("of the daily backups")
    );
    assert!(sandbox.cli(RESTORE).words("--vault first").ok().contains("off here"));

    let (daily, _) = sandbox.files("daily").remove(0);
    sandbox
        .cli("restore --passphrase-file phrase --vault second")
        .arg(daily)
        .ok();
    assert_eq!(sandbox.cli("auto-backup status --vault second").json()["keep"], 7);
}

#[test]
fn junk_is_refused_without_being_taken_into_memory() {
    let (sandbox, recipient) = with_identity();
    for (name, start) in [("zeros", ""), ("header", "age-encryption.org/v1\n-> X25519 ")] {
        fs::File::options()
            .write(true)
            .open(sandbox.write(name, start))
            .unwrap()
            .set_len(1_000_000_000)
            .unwrap();
    }
    sandbox
        .tool("sh", "-c")
        .arg(format!("head -c 150000000 zeros | age -r {recipient} -o encrypted"))
        .ok();
    for name in ["zeros", "header", "encrypted"] {
        let refused = sandbox
            .cli_under("prlimit", "--data=100000000", "restore --identity identity")
            .arg(name);
        assert_eq!(refused.error(1)["code"], "unreadable_file", "{name}");
    }
}
