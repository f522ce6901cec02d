//! The window as the agent: it asks for programs, and has them wait for its unlock.

use keywright_tests::{
    Finished, Terminal, text,
    window::{App, Desktop, until},
};
use serde_json::json;

use crate::steps::{PASSPHRASE, close_dialog, copy_with, create_vault, lock, press, show_key, unlock};

fn add(app: &App, name: &str, value: &str) {
    app.call(
        "add_token",
        json!({ "name": name, "fields": [{ "name": "secret", "value": value }], "labels": {} }),
    );
}

fn wait_until_it_can_be_allowed(app: &App) {
    app.expect("[...document.querySelectorAll('[role=dialog] button[aria-disabled=false]')].length > 0");
}

#[test]
fn one_request_is_denied_and_another_allowed_and_no_stray_key_allows_either() {
    let desktop = Desktop::with_keyring();
    let app = desktop.open(&[]);
    app.click("Ask before programs use my keys");
    create_vault(&app, "Passphrase");
    assert_eq!(desktop.keyring_items(), 0);
    add(&app, "production", "sk_live_production");
    add(&app, "staging", "sk_test_staging");

    let denied = desktop
        .tool("timeout", "60")
        .arg(keywright_tests::program("keywright"))
        .words("get production --json")
        .start();
    app.see("timeout wants to");
    app.see("Read “production”");
    wait_until_it_can_be_allowed(&app);
    // What someone types into a shell, and then Enter and Space on each of the two buttons that allow.
    for keys in [
        "y", "Return", "space", "Tab", "Return", "Tab", "space", "Tab", "Tab", "Tab", "Return", "Tab", "Tab", "Tab",
        "space",
    ] {
        press(&desktop, keys);
    }
    app.click("Deny");
    assert_eq!(Finished::from(denied).error()["code"], "denied");
    app.see_no("wants to");

    let allowed = desktop.cli("run --env KEY=staging -- printenv KEY").start();
    app.see("Read “staging”, to run printenv");
    wait_until_it_can_be_allowed(&app);
    app.click("Allow for");
    assert_eq!(Finished::from(allowed).stdout, "sk_test_staging\n");
    desktop.cli("run --env KEY=staging -- printenv KEY").ok();

    app.click("Settings");
    app.see("may read “staging”");
    app.click("End:");
    app.see_no("may read “staging”");
    let by_keyboard = desktop.cli("get staging").start();
    wait_until_it_can_be_allowed(&app);
    let number = app.expect("document.querySelector('[role=dialog] label strong').innerText");
    text(&number)
        .chars()
        .for_each(|digit| press(&desktop, &digit.to_string()));
    app.expect("document.activeElement.innerText === 'Allow once'");
    press(&desktop, "Return");
    assert_eq!(Finished::from(by_keyboard).stdout, "sk_test_staging\n");

    app.click("History");
    app.see("Denied: read “production”");
    app.see("command line (timeout)");
}

#[test]
fn a_command_on_a_terminal_and_ssh_wait_for_the_unlock_and_a_script_does_not() {
    let desktop = Desktop::without_keyring();
    let mut app = desktop.open(&[]);
    create_vault(&app, "Passphrase");
    desktop.cli("add token").stdin("the secret").ok();
    desktop.cli("generate laptop --type ed25519").ok();
    show_key(&app, "laptop");
    app.click("Use for SSH");
    app.see("SHA256:…");
    assert!(copy_with(&desktop, &app, "Copy public key").starts_with("ssh-ed25519 AAAA"));
    app.click("Set up…");
    let socket = desktop.cli("status").json()["ssh_auth_sock"].clone();
    app.see(&format!("IdentityAgent \"{}\"", text(&socket)));
    app.see("gpg.format ssh");
    close_dialog(&app, "Done");

    lock(&desktop, &mut app);
    assert_eq!(desktop.cli("get token").error(1)["code"], "vault_locked");
    let list_keys = || {
        desktop
            .tool("ssh-add", "-l")
            .env("SSH_AUTH_SOCK", text(&socket))
            .start()
    };
    let sent_away = list_keys();
    app.click("Not now");
    assert!(Finished::from(sent_away).stdout.contains("no identities"));

    let mut terminal = Terminal::under(desktop.tool("script", "-qec"), "", "get token");
    terminal.read_until("Keywright's window");
    app.see("is waiting for the vault");
    let ssh = desktop
        .tool("timeout", "60 ssh-add -l")
        .env("SSH_AUTH_SOCK", text(&socket))
        .start();
    until("both to wait", || app.call("get_prompt", json!({}))["others"] == 1);
    unlock(&app);
    assert!(terminal.exits(0).contains("the secret"));
    assert!(Finished::from(ssh).stdout.contains("laptop"));
    app.see_no("wants to");
}

#[test]
fn a_prompt_that_is_too_long_to_see_is_allowed_only_once_it_has_been_scrolled() {
    let desktop = Desktop::without_keyring();
    let app = desktop.open(&[]);
    app.click("Ask before programs use my keys");
    create_vault(&app, "Passphrase");
    let adding: Vec<_> = (0..12)
        .map(|number| desktop.cli(&format!("add key{number}")).stdin("a secret").start())
        .collect();
    app.see("12 requests. Scroll");
    app.script("return new Promise((done) => setTimeout(done, 1500))", json!([]));
    let press = "[...document.querySelectorAll('button')].find((b) => b.innerText.trim() === 'Allow once').click()";
    app.script(press, json!([]));
    assert_eq!(
        app.call("get_prompt", json!({}))["requests"].as_array().map(Vec::len),
        Some(12)
    );
    app.script(
        "document.querySelector('[role=dialog] [role=region]').scrollTop = 9999",
        json!([]),
    );
    wait_until_it_can_be_allowed(&app);
    app.click("Allow once");
    assert!(adding.into_iter().all(|child| Finished::from(child).status.success()));
}

#[test]
fn a_shut_window_says_that_another_agent_is_open_and_can_lock_it() {
    let desktop = Desktop::without_keyring();
    desktop.write("phrase", PASSPHRASE);
    desktop.cli("init").with_passphrase("phrase").ok();
    desktop.cli("unlock --for 8h").with_passphrase("phrase").ok();
    let app = desktop.open(&[]);
    app.click("Lock it for them too");
    app.see("Keywright is locked");
    desktop.cli("list").error(1);
}

#[test]
fn switching_approval_on_empties_the_keyring_and_unlock_reaches_the_window() {
    let desktop = Desktop::with_keyring();
    let mut app = desktop.open(&[]);
    create_vault(&app, "Passphrase");
    app.click("Settings");
    app.click("Switch on…");
    app.fill("Passphrase", PASSPHRASE);
    app.click("Switch on");
    app.see("AGE-SECRET-KEY-1");
    close_dialog(&app, "I have put it somewhere safe");
    assert_eq!(desktop.keyring_items(), 0);

    lock(&desktop, &mut app);
    desktop.write("phrase", PASSPHRASE);
    desktop.cli("unlock").with_passphrase("phrase").ok();
    app.see("All keys");
    assert_eq!(
        (desktop.keyring_items(), &desktop.cli("status").json()["asks_first"]),
        (0, &json!(true))
    );
}
