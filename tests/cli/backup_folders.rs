//! Folders of automatic backups that have outlived a vault, a schedule or a wrong clock. The newest state comes back.

use std::{fs, path::Path};

use keywright_tests::{Sandbox, text};
use serde_json::json;

use crate::recovery::{backups, cli, lose_vault, made};

fn add(sandbox: &Sandbox, name: &str) {
    cli(sandbox, "add").arg(name).stdin(format!("the {name} secret")).ok();
}

#[track_caller]
fn assert_has(sandbox: &Sandbox, name: &str) {
    assert_eq!(cli(sandbox, "get").arg(name).ok(), format!("the {name} secret\n"));
}

fn lose_and_restore(sandbox: &Sandbox) -> String {
    lose_vault(sandbox);
    cli(sandbox, "restore").ok()
}

fn corrupt(path: &str) {
    let mut content = fs::read(path).unwrap();
    *content.last_mut().unwrap() ^= 1;
    fs::write(path, content).unwrap();
}

fn empty_database(sandbox: &Sandbox) {
    sandbox.write("vault/vault-1.db", "");
}

#[test]
fn deleting_for_good_reaches_the_backups_of_earlier_vaults_and_folders() {
    let sandbox = made();
    add(&sandbox, "doomed");
    lose_vault(&sandbox);
    cli(&sandbox, "init").ok();
    cli(&sandbox, "restore").ok();
    cli(&sandbox, "auto-backup on left").ok();
    cli(&sandbox, "auto-backup on").ok();
    lose_and_restore(&sandbox);
    let before = backups(&sandbox);

    cli(&sandbox, "forget doomed").ok();
    cli(&sandbox, "bin empty --yes --replace-backups").ok();
    let kept: Vec<_> = before.iter().filter(|path| Path::new(path).exists()).collect();
    assert!(
        sandbox
            .files("left")
            .iter()
            .all(|(path, _)| path.extension().unwrap() != "age")
    );
    for path in kept {
        assert_eq!(
            cli(&sandbox, "restore --preview").arg(path).json()["new_keys"],
            0,
            "{path}"
        );
    }
    assert_eq!(cli(&sandbox, "restore --preview").json()["new_keys"], 0);
}

#[test]
fn a_backup_with_keys_that_were_never_restored_is_named_and_not_replaced() {
    let sandbox = made();
    let older = backups(&sandbox).pop().unwrap();
    add(&sandbox, "late");
    let newer = backups(&sandbox).pop().unwrap();
    lose_vault(&sandbox);
    cli(&sandbox, "restore").arg(&older).ok();
    cli(&sandbox, "forget first").ok();
    assert!(text(&cli(&sandbox, "bin empty --yes --replace-backups").error(1)["message"]).contains(&newer));
    assert!(Path::new(&newer).exists() && !Path::new(&older).exists());
}

#[test]
fn a_restored_vault_prunes_the_backups_of_the_one_that_it_replaced() {
    let sandbox = made();
    let theirs = backups(&sandbox).pop().unwrap();
    lose_and_restore(&sandbox);
    cli(&sandbox, "auto-backup on --keep 1").ok();
    assert!(!Path::new(&theirs).exists() && backups(&sandbox).len() == 1);
}

#[test]
fn restore_and_repair_follow_backups_to_the_folder_that_was_chosen() {
    let sandbox = made();
    cli(&sandbox, "auto-backup on faraway").ok();
    add(&sandbox, "late");
    sandbox.tool("grep", "-r faraway vault-backups").exits(1);
    lose_vault(&sandbox);

    fs::rename(sandbox.path("faraway"), sandbox.path("unplugged")).unwrap();
    assert!(text(&cli(&sandbox, "restore").error(1)["message"]).contains("faraway"));
    fs::rename(sandbox.path("unplugged"), sandbox.path("faraway")).unwrap();
    cli(&sandbox, "restore").ok();
    assert_has(&sandbox, "late");
    assert!(text(&cli(&sandbox, "auto-backup status").json()["folder"]).ends_with("faraway"));

    add(&sandbox, "later");
    empty_database(&sandbox);
    cli(&sandbox, "doctor --repair").ok();
    assert_has(&sandbox, "later");

    cli(&sandbox, "auto-backup on").ok();
    add(&sandbox, "home");
    fs::remove_dir_all(sandbox.path("faraway")).unwrap();
    lose_and_restore(&sandbox);
    assert_has(&sandbox, "home");
}

#[test]
fn a_backup_that_is_dated_in_the_future_does_not_stay_the_newest() {
    let sandbox = made();
    let path = backups(&sandbox).pop().unwrap();
    let undated = path
        .strip_suffix(".age")
        .unwrap()
        .trim_end_matches(|c: char| c.is_ascii_digit());
    fs::rename(
        &path,
        format!("{}20990101-000000.age", &undated[..undated.len() - "YYYYMMDD-".len()]),
    )
    .unwrap();
    lose_and_restore(&sandbox);
    add(&sandbox, "important");
    lose_and_restore(&sandbox);
    assert_has(&sandbox, "important");
}

#[test]
fn a_vault_that_was_made_in_place_of_a_lost_one_hides_none_of_its_keys() {
    for is_lost_too in [false, true] {
        let sandbox = made();
        let theirs = sandbox.files("vault-backups");
        lose_vault(&sandbox);
        assert!(text(&cli(&sandbox, "list").error(1)["hint"]).contains("vault-backups"));
        assert!(cli(&sandbox, "init").exits(0).stderr.contains("vault-backups"));
        cli(&sandbox, "auto-backup on --keep 1").ok();
        add(&sandbox, "new");
        if is_lost_too {
            lose_vault(&sandbox);
        }
        cli(&sandbox, "restore").ok();
        assert_has(&sandbox, "first");
        assert_has(&sandbox, "new");
        let now = sandbox.files("vault-backups");
        assert!(theirs.iter().all(|file| now.contains(file)));
    }
}

#[test]
fn a_vault_that_only_shares_the_folder_is_named_and_not_merged() {
    let sandbox = made();
    cli(&sandbox, "auto-backup on shared").ok();
    for words in ["init", "auto-backup on shared", "generate theirs"] {
        cli(&sandbox, words).words("--vault second").ok();
    }
    assert!(
        cli(&sandbox, "restore")
            .ok()
            .contains("Another vault's backups were left out")
    );
    lose_and_restore(&sandbox);
    assert_has(&sandbox, "first");
    cli(&sandbox, "show theirs").error(1);
}

#[test]
fn a_corrupt_newest_backup_is_told_and_replaced() {
    let sandbox = made();
    for words in ["doctor", "doctor --repair", "auto-backup run"] {
        let bad = backups(&sandbox).pop().unwrap();
        corrupt(&bad);
        assert_eq!(cli(&sandbox, "status").json()["changes_not_backed_up"], true);
        let said = cli(&sandbox, words).ok();
        assert!(
            words == "auto-backup run" || (said.contains(&bad) && !said.contains("All is well")),
            "{said}"
        );
        let newest = backups(&sandbox).pop().unwrap();
        assert_eq!(cli(&sandbox, "restore --preview").arg(newest).json()["already_here"], 1);
    }
    assert!(cli(&sandbox, "doctor").ok().contains("All is well"));
}

#[test]
fn a_repair_names_the_backup_that_it_skipped_and_is_backed_up_itself() {
    let sandbox = made();
    add(&sandbox, "late");
    let bad = backups(&sandbox).pop().unwrap();
    corrupt(&bad);
    empty_database(&sandbox);
    assert!(
        cli(&sandbox, "doctor --repair")
            .ok()
            .contains(&format!("{bad} was skipped"))
    );
    assert_eq!(cli(&sandbox, "status").json()["changes_not_backed_up"], false);
}

#[test]
fn with_no_header_the_advice_is_a_restore_which_tells_of_a_wrong_passphrase_and_counts_keys() {
    let sandbox = made();
    cli(&sandbox, "set first").stdin("its second version").ok();
    sandbox.tool("rm", "vault/vault.header vault/vault.header.spare").ok();
    let refusal = cli(&sandbox, "doctor --repair").error(1);
    let hint = text(&refusal["hint"]);
    assert!(
        hint.contains("keywright restore") && !hint.contains("--repair"),
        "{hint}"
    );

    let refusal = sandbox.cli("restore --yes").with_passphrase("other").error(1);
    assert!(
        text(&refusal["message"]).contains("KEYWRIGHT_PASSPHRASE_FILE does not open"),
        "{refusal}"
    );
    let preview = cli(&sandbox, "restore --preview").json();
    assert_eq!(
        [&preview["new_keys"], &preview["further_versions"]],
        [&json!(2), &json!(1)]
    );
    assert!(
        cli(&sandbox, "restore --yes")
            .ok()
            .starts_with("Restored 1 key, 1 further version and")
    );
}

#[test]
fn a_vault_that_asks_first_still_does_after_a_repair_and_after_it_is_set_aside() {
    let sandbox = made();
    cli(&sandbox, "approval on").ok();
    sandbox.write("vault/vault-2.db", "");
    for words in ["doctor --repair", "restore --set-aside"] {
        cli(&sandbox, words).ok();
        assert_eq!(cli(&sandbox, "status").json()["asks_first"], true, "{words}");
    }
}
