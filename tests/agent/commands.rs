//! A command does through the agent what it does on its own.

use std::{fs, time::Duration};

use keywright_sim::{Fault, Simulator, Target};
use keywright_tests::{Finished, recipe, text, wait_until};
use rustix::process::{Pid, Signal, kill_process};

use crate::home::Home;

fn connect(home: &Home, provider: &str) -> Simulator {
    let simulator = Simulator::start(provider).unwrap();
    home.cli(&format!("account add work --provider {provider}"))
        .stdin(recipe(provider).account(&simulator))
        .ok();
    simulator
}

#[test]
fn every_kind_of_reply_is_the_same_both_ways() {
    let home = Home::unlocked();
    home.cli("key-file vault.key --overwrite").ok();
    let provider = connect(&home, "openmrp");
    provider.plant("found there");
    let long = "é".repeat(100_000);
    home.cli("add long --tag big --use CI --expires 30d --note")
        .arg(&long[..8000])
        .stdin(long.clone())
        .ok();
    home.cli("set long").stdin(long + "!").ok();
    home.cli("generate pair --type ed25519").ok();
    home.cli("role save reader orders:read").ok();
    home.cli("create issued --role reader").ok();
    home.cli(&recipe("openmrp").words("made", "work")).ok();
    home.cli("sync").ok();
    home.cli("rotate made --pause --yes").ok();

    for words in [
        "list --all",
        "show long",
        "show made",
        "show pair",
        "get long",
        "get long --previous",
        "versions long",
        "use list long",
        "account list",
        "fields --account work",
        "role list",
        "rotations",
        "operations",
        "adopt",
        "audit",
        "settings",
        "export pair --format private-der",
        "export pair --format jwk",
        "inventory",
        "doctor",
        "rotate issued --preview",
        "batch rotate issued --preview",
        "auto-backup status",
        "get nothing",
        "show",
    ] {
        for json in ["", "--json"] {
            let [direct, served] = [home.cli(words).env("KEYWRIGHT_KEY_FILE", "vault.key"), home.cli(words)]
                .map(|invocation| invocation.words(json).start().wait_with_output().unwrap());
            assert_eq!(direct, served, "{words} {json}");
            let usage_is_right = words == "show" || served.status.code() != Some(2);
            assert!(usage_is_right, "{words}: {served:?}");
        }
    }
}

#[test]
fn paths_mean_what_they_mean_to_the_command() {
    let home = Home::unlocked();
    home.write("app.env", "TOKEN=first-value-of-some-length\n");
    home.cli("import app.env").ok();
    home.cli("set TOKEN").stdin("second-value-of-some-length").ok();
    home.cli("deliver TOKEN --yes").ok();
    assert_eq!(home.read("app.env"), "TOKEN=second-value-of-some-length\n");

    home.cli("backup all.age --passphrase-file phrase").ok();
    assert_eq!(
        home.cli("restore all.age --passphrase-file phrase --preview").json()["new_keys"],
        0
    );
    home.cli("auto-backup on copies").ok();
    assert!(fs::read_dir(home.path("copies")).unwrap().count() > 0);
    let piped = home
        .cli("import /dev/stdin")
        .stdin("A=some-other-long-value\n")
        .error(1);
    assert!(text(&piped["message"]).contains("/dev/stdin"), "{piped}");
}

#[test]
fn a_typed_date_is_read_in_the_commands_zone_and_not_the_agents() {
    let home = Home::locked();
    home.unlock("").env("TZ", "Asia/Tokyo").ok();
    let in_california = |words| {
        home.cli(words)
            .env("TZ", "America/Los_Angeles")
            .stdin("a secret")
            .json()
    };
    assert_eq!(
        in_california("add a --expires 2040-01-31")["expires_at"],
        "2040-02-01T07:59:59Z"
    );
    assert_eq!(
        in_california("edit a --expires 2040-07-31")["expires_at"],
        "2040-08-01T06:59:59Z"
    );
    assert_eq!(
        in_california("create b --set expires_at=2040-01-31")["expires_at"],
        "2040-02-01T07:59:59Z"
    );
}

#[test]
fn the_agent_alone_changes_no_passphrase_and_shows_no_kit() {
    let home = Home::unlocked();
    home.write("other", "a passer-by's own choice");
    for words in [
        "passphrase --passphrase-file other",
        "recovery-kit",
        "rekey",
        "approval on",
    ] {
        assert_eq!(home.cli(words).error(1)["code"], "passphrase_needed", "{words}");
    }
    home.cli("key-file first.key").ok();
    home.cli("passphrase --passphrase-file other")
        .env("KEYWRIGHT_KEY_FILE", "first.key")
        .error(1);
}

#[test]
fn history_names_the_program_that_asked() {
    let home = Home::unlocked();
    home.cli("add token").stdin("the secret").ok();
    home.cli_under("timeout", "60", "get token")
        .without("KEYWRIGHT_KEY_FILE")
        .ok();
    assert_eq!(
        home.cli("history --action reveal").json()[0]["caller"],
        "command line (timeout)"
    );
}

#[test]
fn a_secret_that_is_shown_once_is_printed_though_a_lock_came_while_it_was_on_its_way() {
    let home = Home::unlocked();
    let cisco = connect(&home, "cisco");
    cisco.inject(Target::Change, Fault::Delay(Duration::from_secs(3)));
    let creating = home
        .cli(&recipe("cisco").words("once", "work"))
        .arg("--show-once")
        .start();
    wait_until("the provider has acted", || {
        cisco.keys().iter().any(|key| key.name == "once")
    });
    let socket = home.command_socket();
    home.cli("lock").ok();
    let finished = Finished::from(creating);
    assert!(
        finished.status.success() && cisco.authenticates(finished.stdout.trim()),
        "{finished:?}"
    );
    crate::home::wait_until_gone(&socket);
    assert_eq!(
        home.cli("get once").with_passphrase("phrase").error(1)["code"],
        "no_secret"
    );
}

#[test]
fn a_secret_whose_command_was_killed_before_it_could_be_shown_is_kept() {
    let home = Home::unlocked();
    let cisco = connect(&home, "cisco");
    cisco.inject(Target::Change, Fault::Delay(Duration::from_secs(2)));
    let mut creating = home
        .cli(&recipe("cisco").words("once", "work"))
        .arg("--show-once")
        .start();
    wait_until("the provider has acted", || {
        cisco.keys().iter().any(|key| key.name == "once")
    });
    creating.kill().unwrap();
    creating.wait().unwrap();
    wait_until("the vault has it", || {
        cisco.authenticates(home.cli("get once").finish().stdout.trim())
    });
}

#[test]
fn ctrl_c_cancels_a_command_inside_the_agent() {
    let home = Home::unlocked();
    let provider = connect(&home, "openmrp");
    provider.inject(
        Target::Read,
        Fault::TooManyRequests {
            retry_after: Duration::from_secs(30),
        },
    );
    let before = provider.requests().len();
    let waiting = home.cli_under("env", "--default-signal=INT", "account test work --json");
    let waiting = waiting.without("KEYWRIGHT_KEY_FILE").start();
    wait_until("the provider has refused", || provider.requests().len() > before);
    kill_process(Pid::from_child(&waiting), Signal::INT).unwrap();
    assert_eq!(Finished::from(waiting).error()["code"], "cancelled");
}
