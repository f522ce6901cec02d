//! Searching, editing, the bin, roles, history and settings.

use keywright_tests::{Sandbox, text};
use serde_json::json;

#[test]
fn list_searches_filters_and_sorts() {
    let sandbox = Sandbox::with_vault();
    sandbox.cli("create billing --role admin --tag prod").ok();
    sandbox.cli("create builds --role user").ok();
    sandbox.cli("generate signer --type ed25519 --tag prod").ok();
    let names = |words: &str| {
        let keys = sandbox.cli("list").words(words).json();
        keys.as_array()
            .unwrap()
            .iter()
            .map(|key| text(&key["name"]))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(names("BILL"), "billing");
    assert_eq!(names("tag:prod role:admin"), "billing");
    assert_eq!(names("--kind key_pair"), "signer");
    assert_eq!(names("--reverse --limit 2"), "signer builds");
    assert_eq!(names("%"), "");
    assert_eq!(sandbox.cli("list nothing").ok(), "");
}

#[test]
fn edit_changes_what_is_named_and_leaves_the_rest() {
    let sandbox = Sandbox::with_vault();
    sandbox
        .cli("add old --tag a --role reader --expires 2099-01-01 --note")
        .arg("--two\nlines")
        .stdin("secret")
        .ok();
    let edited = sandbox
        .cli("edit old --name new --expires never --use CI --tag")
        .arg("")
        .json();
    let parts = ["name", "expires_at", "uses", "tags", "roles", "note"].map(|part| edited[part].clone());
    assert_eq!(
        json!(parts),
        json!(["new", null, ["CI"], [], ["reader"], "--two\nlines"])
    );
    assert_eq!(sandbox.secret("new"), "secret");
}

#[test]
fn the_bin_gives_keys_back_until_it_is_emptied_and_never_guesses() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("twin", "first");
    let first = sandbox.cli("forget twin").json()[0]["id"].clone();
    sandbox.add("twin", "second");
    sandbox.cli("forget twin").ok();

    assert_eq!(sandbox.cli("bin restore twin").error(1)["code"], "ambiguous");
    sandbox.cli("bin restore").arg(text(&first)).ok();
    assert_eq!(sandbox.cli("bin empty --yes").json()["count"], 1);
    assert_eq!(sandbox.cli("bin list").json(), json!([]));
    assert_eq!(sandbox.secret("twin"), "first");
}

#[test]
fn the_verifier_file_has_a_saved_role_and_the_hash_of_the_secret() {
    let sandbox = Sandbox::with_vault();
    sandbox.cli("role save packer orders:read orders:ship").ok();
    let created = sandbox.cli("create dock --role packer").json();
    let hash = sandbox
        .tool("openssl", "dgst -sha256 -r")
        .stdin(text(&created["secret"]))
        .ok();

    let verifier = sandbox.cli("verifier").ok();
    assert!(
        verifier.contains(&hash[..64]) && verifier.contains("orders:ship"),
        "{verifier}"
    );
    assert!(!verifier.contains(text(&created["secret"])));
    sandbox.cli("role save spare orders:read").ok();
    sandbox.cli("role delete spare").ok();
    assert!(!sandbox.cli("role list").ok().contains("spare"));
}

#[test]
#[cfg(target_os = "linux")]
fn history_names_the_program_that_ran_the_command() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("payroll", "a-secret-of-some-length");
    for _ in 0..2 {
        sandbox.cli_under("timeout", "600", "get payroll").ok();
    }
    let shown = sandbox.cli("history --limit 1").ok();
    assert!(
        shown.contains("command line (timeout)") && shown.contains("Secret revealed, 2 times since"),
        "{shown}"
    );
    let sheet = sandbox.cli("history --limit 1 --format csv").ok().replace('"', "");
    assert!(
        sheet.contains(",caller,count,first_at") && sheet.contains(",command line (timeout),2,20"),
        "{sheet}"
    );
}

#[test]
fn get_and_run_go_ahead_during_a_write_and_are_logged_after_it() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("payroll", "a-secret-of-some-length");
    let writer = sandbox.vault_files().database(&sandbox.vault_key());
    writer.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert_eq!(sandbox.secret("payroll"), "a-secret-of-some-length");
    assert_eq!(
        sandbox.cli("run --env PAY=payroll -- printenv PAY").ok(),
        "a-secret-of-some-length\n"
    );
    sandbox.cli("inventory").ok();
    drop(writer);
    assert_eq!(sandbox.cli("history --action reveal").json()[0]["count"], 2);
    assert_eq!(sandbox.cli("history --action export").json()[0]["name"], "Inventory");
}

#[test]
fn history_inventory_and_calendar_tell_of_a_key_and_not_its_secret() {
    let sandbox = Sandbox::with_vault();
    let soon = (chrono::Utc::now() + chrono::Days::new(20)).format("%Y-%m-%d");
    sandbox
        .cli(&format!("add =payroll --expires {soon}"))
        .stdin("a-secret-of-some-length")
        .ok();
    sandbox.secret("=payroll");

    assert_eq!(
        sandbox
            .cli("history =payroll --action reveal")
            .json()
            .as_array()
            .unwrap()
            .len(),
        1
    );
    for words in [
        "history",
        "history --format csv",
        "inventory",
        "inventory --json",
        "calendar",
    ] {
        let exported = sandbox.cli(words).ok();
        assert!(
            exported.contains("=payroll") && !exported.contains("a-secret-of"),
            "{words}: {exported}"
        );
    }
}

#[test]
fn settings_are_changed_by_name() {
    let sandbox = Sandbox::with_vault();
    sandbox.cli("settings rotate_after_days=45 theme=dark").ok();
    sandbox.cli("settings rotate_after_days=soon").error(1);
    sandbox.cli("settings colour=blue").error(1);
    let settings = sandbox.cli("settings").ok();
    assert!(
        settings.contains("rotate_after_days=45\n") && settings.contains("theme=dark\n"),
        "{settings}"
    );
}
