//! Real `ssh` and `git` sign with keys that stay in the vault.

use std::{env, fs};

use keywright_sim::Simulator;
use keywright_tests::{Invocation, program, recipe, text};

use crate::{home::Home, sshd::Sshd};

/// Leaves the private key in the vault alone. Returns the public one.
pub fn import_new(home: &Home, name: &str, options: &str) -> String {
    home.tool("ssh-keygen", &format!("-q {options} -f {name} -N"))
        .arg("")
        .ok();
    home.cli(&format!("import {name}")).ok();
    home.cli(&format!("edit {name} --use")).arg("").ok();
    fs::remove_file(home.path(name)).unwrap();
    home.read(&format!("{name}.pub"))
}

fn with_agent(home: &Home, program: &str, words: &str) -> Invocation {
    home.tool(program, words).env("SSH_AUTH_SOCK", home.ssh_socket())
}

fn offered(home: &Home) -> Vec<String> {
    let listed = with_agent(home, "ssh-add", "-L").finish().stdout;
    let keys = listed.lines().filter(|line| line.contains(" AAAA"));
    keys.map(|line| line.splitn(3, ' ').nth(2).unwrap().to_owned())
        .collect()
}

#[test]
fn ssh_logs_in_with_each_algorithm_until_lock() {
    let home = Home::unlocked();
    let (sshd, socket) = (Sshd::start(&home), home.ssh_socket());
    for (name, options, algorithms) in [
        ("edwards", "-t ed25519", &["ssh-ed25519"][..]),
        ("rsa", "-t rsa -b 3072", &["rsa-sha2-256", "rsa-sha2-512"]),
        ("small", "-t rsa -b 1536", &["rsa-sha2-256", "rsa-sha2-512"]),
        ("p256", "-t ecdsa -b 256", &["ecdsa-sha2-nistp256"]),
        ("p384", "-t ecdsa -b 384", &["ecdsa-sha2-nistp384"]),
        ("p521", "-t ecdsa -b 521", &["ecdsa-sha2-nistp521"]),
    ] {
        home.write("authorized_keys", import_new(&home, name, options));
        for algorithm in algorithms {
            let only = format!("-o PubkeyAcceptedAlgorithms={algorithm}");
            assert_eq!(
                sshd.ssh(&home, &socket, &only).words("echo in").ok(),
                "in\n",
                "{name} {algorithm}"
            );
        }
    }

    home.write("config", text(&home.cli("ssh").json()["ssh_config"]));
    let by_config = || home.tool("ssh", &sshd.options(&home, "config")).arg("true");
    by_config().ok();
    let signed = home.cli("history p521 --action sign").json();
    assert_eq!(
        (text(&signed[0]["caller"]), &signed[0]["count"]),
        ("SSH socket (ssh)", &2.into()),
        "{signed}"
    );

    home.cli("lock").ok();
    assert!(by_config().exits(255).stderr.contains("Permission denied"));
}

#[test]
fn ecdsa_signatures_verify_whatever_the_length_of_their_numbers() {
    let home = Home::unlocked();
    // About half of P-521's numbers are a byte short.
    let public = import_new(&home, "p521", "-t ecdsa -b 521");
    home.write("allowed", format!("me {public}"));
    let socket = home.ssh_socket();
    for round in 0..24 {
        let message = format!("message {round}");
        let sign = home
            .tool("ssh-keygen", "-Y sign -n file -f p521.pub")
            .env("SSH_AUTH_SOCK", &socket);
        home.write("signature", sign.stdin(message.clone()).ok());
        home.tool("ssh-keygen", "-Y verify -n file -f allowed -I me -s signature")
            .stdin(message)
            .ok();
    }
}

#[test]
fn git_signs_a_commit_by_the_lines_that_we_show_through_a_rotation_and_not_after_lock() {
    let home = Home::unlocked();
    import_new(&home, "signing", "-t ecdsa");
    home.cli("edit signing --name").arg("Sam's $key").ok();
    let setup = home.cli("ssh").arg("Sam's $key").json();
    let path = format!(
        "{}:{}",
        program("keywright").parent().unwrap().display(),
        env::var("PATH").unwrap()
    );
    let shell = |lines: &str| {
        let script = format!("{}{lines}", text(&setup["shell"]));
        home.tool("sh", "-ec")
            .arg(script)
            .env("PATH", &path)
            .without("KEYWRIGHT_KEY_FILE")
    };
    shell(text(&setup["git"])).ok();
    shell("git init -q repo; git config --global user.name Test; git config --global user.email test@example.com").ok();
    let commit = || shell("git -C repo commit -q --allow-empty -m signed");
    let verifies_as_current = || {
        let public = home.cli("export --format openssh").arg("Sam's $key").ok();
        let allowed = home.write("allowed", format!("test@example.com {public}"));
        shell(&format!(
            "git -C repo -c gpg.ssh.allowedSignersFile={} verify-commit HEAD",
            allowed.display()
        ))
        .finish()
    };

    commit().ok();
    assert!(verifies_as_current().stderr.contains("Good \"git\" signature"));
    home.cli("rotate --yes").arg("Sam's $key").ok();
    home.cli("rotate --yes --tick SSH").arg("Sam's $key").ok();
    assert!(!verifies_as_current().status.success());
    commit().ok();
    assert!(verifies_as_current().status.success());

    home.cli("lock").ok();
    assert!(!commit().finish().status.success());
}

#[test]
fn only_chosen_pairs_are_offered_and_both_versions_during_a_rotation() {
    let home = Home::unlocked();
    let github = Simulator::start("github").unwrap();
    home.cli("account add gh --provider github")
        .stdin(recipe("github").account(&github))
        .ok();
    home.cli("generate plain --type ed25519").ok();
    home.cli("generate hosted --type ed25519").ok();
    assert_eq!(offered(&home), [""; 0]);
    home.cli("upload hosted --account gh").ok();
    assert_eq!(offered(&home), ["hosted"]);

    home.cli("rotate hosted --pause --yes").ok();
    assert_eq!(offered(&home), ["hosted", "hosted (v1)"]);
    home.cli("rotate hosted --finish --yes").ok();
    assert_eq!(offered(&home), ["hosted"]);

    home.cli("edit hosted --ssh off").ok();
    home.cli("sync").ok();
    home.cli("edit plain --ssh on").ok();
    assert_eq!(offered(&home), ["plain"]);
    home.cli("forget plain").ok();
    home.cli("edit hosted --ssh on").ok();
    assert_eq!(offered(&home), ["hosted"]);
    home.cli("revoke hosted --yes").ok();
    assert_eq!(offered(&home), [""; 0]);

    home.cli("add token").stdin("a secret").ok();
    assert_eq!(home.cli("edit token --ssh on").error(1)["fields"][0]["field"], "ssh");
}

#[test]
fn rotating_a_key_that_a_server_trusts_locks_nobody_out() {
    let home = Home::unlocked();
    home.write("authorized_keys", import_new(&home, "laptop", "-t ed25519"));
    let (sshd, socket) = (Sshd::start(&home), home.ssh_socket());
    let logs_in = || sshd.ssh(&home, &socket, "").arg("true").finish().status.success();
    assert_eq!(home.cli("rotate laptop --yes").json()["stage"], "checklist");
    assert!(logs_in());

    // Ticked too soon.
    assert_eq!(home.cli("rotate laptop --yes --tick SSH").json()["stage"], "done");
    assert!(!logs_in());
    assert!(text(&home.cli("edit --ssh on").arg("laptop (v1)").error(1)["message"]).contains("Rename"));
    home.cli("edit --name before").arg("laptop (v1)").ok();
    assert!(logs_in());
}

#[test]
fn keys_are_offered_in_the_order_in_which_they_came() {
    let home = Home::unlocked();
    let names = ["c", "a", "e", "b", "d"];
    for name in names {
        import_new(&home, name, "-t ed25519");
    }
    assert_eq!(offered(&home), names);
}

#[test]
fn a_pair_that_is_not_offered_does_not_sign_when_asked_for_by_its_public_key() {
    let home = Home::unlocked();
    import_new(&home, "laptop", "-t ed25519");
    with_agent(&home, "ssh-add", "-T laptop.pub").ok();
    home.cli("edit laptop --ssh off").ok();
    with_agent(&home, "ssh-add", "-T laptop.pub").exits(1);
}

#[test]
fn the_choice_travels_in_a_backup() {
    let home = Home::unlocked();
    import_new(&home, "on", "-t ed25519");
    import_new(&home, "off", "-t ed25519");
    home.cli("edit off --ssh off").ok();
    home.cli("backup all.age --passphrase-file phrase").ok();
    let other = Home::unlocked();
    other
        .cli("restore --passphrase-file phrase")
        .arg(home.path("all.age"))
        .ok();
    assert_eq!(offered(&other), ["on"]);

    home.cli("edit on --ssh off").ok();
    home.cli("edit off --ssh on").ok();
    home.cli("backup later.age --passphrase-file phrase").ok();
    for backup in ["later.age", "all.age"] {
        other
            .cli("restore --passphrase-file phrase")
            .arg(home.path(backup))
            .ok();
        assert_eq!(offered(&other), ["off"]);
    }
}

#[test]
fn ssh_add_neither_adds_nor_removes_a_key() {
    let home = Home::unlocked();
    import_new(&home, "kept", "-t ed25519");
    home.tool("ssh-keygen", "-q -t ed25519 -f stray -N").arg("").ok();
    for words in ["stray", "-d kept.pub", "-D"] {
        with_agent(&home, "ssh-add", words).exits(1);
    }
    assert_eq!(offered(&home), ["kept"]);
}
