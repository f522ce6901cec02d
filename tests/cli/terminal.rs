//! What changes when a person is there: prompts, colour, progress, and text that must not act as commands.

use std::time::Duration;

use keywright_tests::{Sandbox, Terminal, window::Desktop};

#[test]
fn a_vault_is_made_and_opened_with_a_typed_passphrase() {
    let (sandbox, phrase) = (Sandbox::without_vault(), "correct horse battery");
    let start = |words| Terminal::start(&sandbox, "-u KEYWRIGHT_KEY_FILE", words);
    start("init")
        .answer("Passphrase:", phrase)
        .answer("again:", "a slip of the hand")
        .exits(1);
    assert!(
        start("init")
            .answer("Passphrase:", "a")
            .answer("again:", "a")
            .exits(1)
            .contains("easy to guess")
    );
    start("init")
        .answer("Passphrase:", phrase)
        .answer("again:", phrase)
        .exits(0);
    start("add token")
        .answer("passphrase:", phrase)
        .answer("Secret:", "typed secret")
        .exits(0);

    sandbox.write("phrase", phrase);
    assert_eq!(
        sandbox.cli("get token").with_passphrase("phrase").ok(),
        "typed secret\n"
    );
}

#[test]
fn a_typed_passphrase_opens_a_locked_vault_for_one_command_unless_that_is_unlock() {
    let (desktop, phrase, next) = (
        Desktop::with_keyring(),
        "correct horse battery",
        "plover quartz lantern meadow",
    );
    let start = |words| Terminal::under(desktop.tool("script", "-qec"), "", words);
    start("init")
        .answer("Passphrase:", phrase)
        .answer("again:", phrase)
        .exits(0);
    desktop.cli("lock").ok();
    start("list").answer("passphrase:", phrase).exits(0);
    desktop.cli("list").error(1);
    start("unlock").answer("passphrase:", phrase).exits(0);
    desktop.cli("list").ok();

    let change = |present| {
        start("passphrase")
            .answer("Present", present)
            .answer("New", next)
            .answer("again:", next)
    };
    change("a guess").exits(1);
    change(phrase).exits(0);
}

#[test]
fn a_command_that_waits_at_a_prompt_is_bound_by_a_lock() {
    let (desktop, phrase) = (Desktop::with_keyring(), "correct horse battery");
    let start = |words| Terminal::under(desktop.tool("script", "-qec"), "", words);
    start("init")
        .answer("Passphrase:", phrase)
        .answer("again:", phrase)
        .exits(0);
    let waiting = start("backup all.age").answer("for the backup:", "a passer-by's");
    desktop.cli("lock").ok();
    assert!(waiting.answer("again:", "a passer-by's").exits(1).contains("locked"));
    assert!(!desktop.path("all.age").exists());
}

#[test]
fn revoking_names_the_key_and_its_uses_and_takes_no_for_an_answer() {
    let sandbox = Sandbox::with_vault();
    sandbox.cli("create orders --use storefront").ok();
    let screen = Terminal::start(&sandbox, "", "revoke orders")
        .answer("[y/N]", "")
        .exits(1);
    assert!(screen.contains("orders") && screen.contains("storefront"), "{screen}");
    assert_eq!(sandbox.cli("show orders").json()["status"], "active");
    Terminal::start(&sandbox, "", "revoke orders")
        .answer("[y/N]", "y")
        .exits(0);
    assert_eq!(sandbox.cli("show orders").json()["status"], "revoked");
}

#[test]
fn a_rotation_walks_its_checklist() {
    let sandbox = Sandbox::with_vault();
    let old = sandbox
        .cli("create orders --use storefront --use")
        .arg(sandbox.path(".env"))
        .ok();
    sandbox.write(".env", format!("KEY={old}"));
    let questions = [
        "Rotate orders?",
        "Does storefront use",
        "Write the new key into",
        "Finish the rotation?",
    ];
    let terminal = Terminal::start(&sandbox, "", "rotate orders");
    let screen = questions
        .iter()
        .fold(terminal, |terminal, question| terminal.answer(question, "y"))
        .exits(0);
    assert!(screen.contains("done") && !screen.contains(old.trim()), "{screen}");
    assert_eq!(sandbox.read(".env"), format!("KEY={}\n", sandbox.secret("orders")));
}

#[test]
fn a_private_key_reaches_the_screen_only_after_a_yes() {
    let sandbox = Sandbox::with_vault();
    sandbox.cli("generate pair --type ed25519").ok();
    for words in ["get pair", "export pair --format private-pem"] {
        assert!(
            !Terminal::start(&sandbox, "", words)
                .answer("[y/N]", "n")
                .exits(1)
                .contains("BEGIN")
        );
        assert!(
            Terminal::start(&sandbox, "", words)
                .answer("[y/N]", "y")
                .exits(0)
                .contains("BEGIN PRIVATE KEY")
        );
    }
    assert!(
        Terminal::start(&sandbox, "", "export pair --format private-der")
            .exits(1)
            .contains("binary")
    );
}

#[test]
fn text_from_a_provider_or_a_file_cannot_command_the_terminal() {
    let sandbox = Sandbox::with_vault();
    let hostile = "x\x1b]0;title\x07\u{9b}2J\u{202e}y";
    let remote = sandbox.connect("work", "openmrp");
    remote.plant(hostile);
    sandbox.cli("add token --note").arg(hostile).stdin(hostile).ok();

    for words in ["sync", "adopt", "adopt --json", "show token", "get token", "audit"] {
        let screen = Terminal::start(&sandbox, "NO_COLOR=1", words).exits(i32::from(words == "audit"));
        assert!(screen.contains("title"), "{words}: {screen}");
        assert!(
            !screen.contains("\x1b]") && !screen.contains(['\x07', '\u{9b}', '\u{202e}']),
            "{words}: {screen:?}"
        );
    }
    assert_eq!(sandbox.cli("show token").json()["note"], hostile);
}

#[test]
fn colour_and_progress_are_for_terminals_alone() {
    let sandbox = Sandbox::with_vault();
    let remote = sandbox.connect("slow", "openmrp");
    assert!(Terminal::start(&sandbox, "", "list").exits(0).contains('\x1b'));
    assert!(
        !Terminal::start(&sandbox, "NO_COLOR=1", "list")
            .exits(0)
            .contains('\x1b')
    );

    remote.set_latency(Duration::from_millis(200));
    let spinner = |text: &str| text.contains(|character| ('\u{2800}'..='\u{28ff}').contains(&character));
    assert!(spinner(&Terminal::start(&sandbox, "", "sync --account slow").exits(0)));
    let piped = sandbox.cli("sync --account slow").env("TERM", "xterm").exits(0);
    assert!(piped.stderr.is_empty() && !piped.stdout.contains('\x1b'), "{piped:?}");
}
