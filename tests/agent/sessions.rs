//! Unlocking once, with no keyring.

use std::{fs, os::unix::fs::PermissionsExt};

use chrono::{DateTime, TimeDelta, Utc};
use keywright_tests::{Finished, Terminal, text, wait_until, window::Desktop};
use rustix::process::{Signal, kill_process};

use crate::home::{Home, PASSPHRASE, process_at, wait_until_gone};

#[test]
fn one_unlock_serves_every_command_until_lock_which_ends_the_agent() {
    let home = Home::locked();
    home.cli("list").error(1);
    home.write("wrong", "a guess");
    assert_eq!(
        home.cli("unlock").with_passphrase("wrong").error(1)["code"],
        "wrong_passphrase"
    );
    home.cli("list").error(1);

    assert_eq!(home.unlock("").json()["state"], "open");
    home.cli("add token").stdin("the secret").ok();
    assert_eq!(home.cli("get token").ok(), "the secret\n");
    assert!(home.cli("unlock").ok().contains("already"));
    let socket = home.ssh_socket();
    assert_eq!(
        fs::metadata(socket.parent().unwrap()).unwrap().permissions().mode() & 0o777,
        0o700
    );

    home.cli("lock").ok();
    assert_eq!(home.cli("get token").error(1)["code"], "vault_locked");
    wait_until_gone(&socket);
    assert!(home.cli("status").json()["ssh_auth_sock"].is_null());
}

#[test]
fn a_repair_ends_the_agents_session() {
    let home = Home::unlocked();
    home.cli("add token").stdin("the secret").ok();
    fs::remove_file(home.path("vault/vault-1.db")).unwrap();
    let repaired = home.cli("doctor --repair").with_passphrase("phrase").exits(0);
    assert!(repaired.stdout.contains("is repaired"), "{repaired:?}");
    home.cli("add lost").stdin("for the damaged file").error(1);
    home.unlock("").ok();
    assert_eq!(home.cli("get token").ok(), "the secret\n");
}

#[test]
fn a_vault_is_set_aside_only_once_its_agent_has_ended() {
    let home = Home::unlocked();
    home.cli("add token").stdin("the secret").ok();
    let socket = home.ssh_socket();
    let set_aside = || home.cli("restore --set-aside").with_passphrase("phrase");
    assert!(text(&set_aside().error(1)["hint"]).contains("keywright lock"));
    home.cli("lock").ok();
    set_aside().ok();
    wait_until_gone(&socket);
}

#[test]
fn an_agent_whose_folder_was_deleted_takes_no_key_for_the_vault_in_its_place() {
    let home = Home::unlocked();
    home.cli("add token").stdin("the secret").ok();
    fs::remove_dir_all(home.path("vault")).unwrap();
    home.cli("restore").with_passphrase("phrase").ok();
    home.cli("add lost").stdin("for the deleted file").error(1);
    home.unlock("").ok();
    assert_eq!(home.cli("get token").ok(), "the secret\n");
}

#[test]
fn an_unlock_just_after_a_lock_holds() {
    let home = Home::unlocked();
    for _ in 0..5 {
        home.cli("lock").ok();
        home.unlock("").ok();
        home.cli("list").ok();
    }
}

#[test]
fn unlocks_at_the_same_moment_share_one_agent() {
    let home = Home::locked();
    for unlocking in [(); 3].map(|()| home.unlock("").start()) {
        let finished = Finished::from(unlocking);
        assert!(finished.status.success(), "{finished:?}");
    }
    home.cli("list").ok();
}

#[test]
fn a_session_for_a_set_time_ends_by_itself() {
    let home = Home::locked();
    let until: DateTime<Utc> = text(&home.unlock("--for 8h").json()["open_until"]).parse().unwrap();
    assert!((until - Utc::now() - TimeDelta::hours(8)).abs() < TimeDelta::minutes(5));
    let socket = home.ssh_socket();
    home.unlock("--for 2s").ok();
    wait_until_gone(&socket);
    home.cli("list").error(1);
    for time in ["0s", "8", "soon", "400d"] {
        assert_eq!(home.unlock("--for").arg(time).error(2)["code"], "usage", "{time}");
    }
}

#[test]
fn a_session_for_a_set_time_leaves_nothing_in_the_keyring_that_outlasts_it() {
    let desktop = Desktop::with_keyring();
    desktop.write("phrase", PASSPHRASE);
    desktop.cli("init").ok();
    desktop.cli("passphrase --passphrase-file phrase").ok();
    assert_eq!(desktop.keyring_items(), 1);
    desktop.cli("unlock --for 2s").with_passphrase("phrase").ok();
    assert_eq!(desktop.keyring_items(), 0);
    wait_until("the time is up", || !desktop.cli("list").finish().status.success());
}

#[test]
fn unlock_starts_the_agent_for_a_vault_that_the_keyring_opens() {
    let desktop = Desktop::with_keyring();
    desktop.cli("init").ok();
    assert!(desktop.cli("status").json()["ssh_auth_sock"].is_null());
    desktop.cli("generate laptop --type ed25519").ok();
    desktop.cli("edit laptop --ssh on").ok();
    desktop.cli("unlock").ok();
    let socket = desktop.cli("status").json()["ssh_auth_sock"].clone();
    assert!(
        desktop
            .tool("ssh-add", "-l")
            .env("SSH_AUTH_SOCK", text(&socket))
            .ok()
            .contains("laptop")
    );
}

#[test]
fn a_killed_agent_leaves_the_vault_shut_and_nothing_in_the_way_of_the_next() {
    let home = Home::unlocked();
    let socket = home.command_socket();
    kill_process(process_at(&socket), Signal::KILL).unwrap();
    wait_until_gone(&socket);
    home.cli("list").error(1);
    home.unlock("").ok();
    home.cli("list").ok();
}

#[test]
fn the_agent_is_given_the_passphrase_in_neither_its_arguments_nor_its_environment() {
    let home = Home::unlocked();
    let process = process_at(&home.command_socket()).as_raw_nonzero();
    let arguments = fs::read_to_string(format!("/proc/{process}/cmdline")).unwrap();
    assert!(
        arguments.ends_with("agent\0--detached\0") && !arguments.contains("plover"),
        "{arguments:?}"
    );
    // Only root may look.
    let environment = fs::read_to_string(format!("/proc/{process}/environ")).unwrap_or_default();
    assert!(!environment.contains("plover") && !environment.contains("KEYWRIGHT_PASSPHRASE_FILE"));
}

#[test]
fn the_foreground_agent_outlasts_a_lock_and_is_the_only_one() {
    let home = Home::locked();
    let mut agent = Terminal::start(&home, "-u KEYWRIGHT_KEY_FILE", "agent").answer("passphrase:", PASSPHRASE);
    let said = agent.read_until(".ssh");
    assert!(
        said.contains(&format!("export SSH_AUTH_SOCK={}", home.ssh_socket().display())),
        "{said}"
    );
    assert_eq!(home.cli("agent").error(1)["code"], "conflict");

    home.cli("lock").ok();
    agent.read_until("The vault is locked");
    home.cli("list").error(1);
    home.unlock("").ok();
    agent.read_until("The vault is unlocked");
    home.cli("list").ok();
    agent.type_line("\u{3}");
    agent.exits(0);
    home.cli("list").error(1);
}

#[test]
fn a_folder_that_others_can_enter_is_given_no_socket_and_no_passphrase() {
    let home = Home::locked();
    fs::create_dir(home.path(".keywright")).unwrap();
    fs::set_permissions(home.path(".keywright"), fs::Permissions::from_mode(0o777)).unwrap();
    let error = home.unlock("").error(1);
    assert!(
        error["code"] == "agent_unavailable" && text(&error["hint"]).contains("0700"),
        "{error}"
    );
}

#[test]
fn a_home_too_long_for_a_socket_still_gets_an_agent() {
    let home = Home::locked();
    let long = home.path(&"a".repeat(120));
    fs::create_dir(&long).unwrap();
    home.unlock("").env("HOME", &long).ok();
    home.cli("list").env("HOME", &long).ok();
}
