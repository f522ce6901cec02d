//! Secrets going in through `add`, and out through `get`, `create` and `run`.

use std::{fs::File, io::Write, os::unix::process::ExitStatusExt};

use keywright_tests::{Finished, Sandbox, text};
use serde_json::json;

const MEBIBYTE: usize = 1 << 20;

#[test]
fn add_drops_a_byte_order_mark_and_one_line_ending_and_nothing_else() {
    let sandbox = Sandbox::with_vault();
    let cases = [
        ("plain", "plain"),
        ("unix\n", "unix"),
        ("\u{feff}windows\r\n", "windows"),
        ("two\n\n", "two\n"),
        ("  spaces\t \n", "  spaces\t "),
        ("line one\r\nline two\n", "line one\r\nline two"),
        ("pässwörd 🔑 \x1b[0m $(id) '\"\\", "pässwörd 🔑 \x1b[0m $(id) '\"\\"),
    ];
    for (index, (typed, stored)) in cases.into_iter().enumerate() {
        sandbox.add(&format!("key {index}"), typed);
        assert_eq!(sandbox.secret(&format!("key {index}")), stored);
    }
}

#[test]
fn add_reads_what_powershell_writes() {
    let sandbox = Sandbox::with_vault();
    let utf16: Vec<_> = "\u{feff}sécret\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    sandbox.cli("add token").stdin(utf16).ok();
    assert_eq!(sandbox.secret("token"), "sécret");
}

#[test]
fn likely_mistakes_get_a_warning_unless_json_is_asked_for() {
    let sandbox = Sandbox::with_vault();
    let _infobip = sandbox.connect("sms", "infobip");
    let warning = |words, input| sandbox.cli(words).stdin(input).exits(0).stderr;
    assert!(warning("add padded", "secret \n").contains("white space"));
    sandbox.cli("create open --account sms --role all").ok();
    assert_eq!(warning("get open", ""), "");
    sandbox.cli("revoke open --yes").ok();
    assert!(
        warning("get open", "").contains("disabled") && warning("run --env K=open -- true", "").contains("disabled")
    );
    assert_eq!(warning("get open --json", ""), "");
}

#[test]
fn add_refuses_what_is_no_secret_and_never_replaces_one() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("taken", "first");
    assert_eq!(sandbox.cli("add taken").stdin("second").error(1)["code"], "name_taken");
    assert_eq!(sandbox.cli("add a#b").stdin("second").error(1)["code"], "invalid_input");
    for input in [&b""[..], b"\n", b"\xff\xfe\xfd", b"a\0b\0"] {
        assert_eq!(sandbox.cli("add other").stdin(input).error(1)["code"], "invalid_input");
    }
    assert_eq!(
        (sandbox.names(), sandbox.secret("taken")),
        (vec!["taken".into()], "first".into())
    );
}

#[test]
fn add_takes_a_mebibyte_and_refuses_more_without_waiting_for_the_end() {
    let sandbox = Sandbox::with_vault();
    let largest = "x".repeat(MEBIBYTE);
    sandbox.add("largest", &format!("\u{feff}{largest}\r\n"));
    assert!(sandbox.secret("largest") == largest);
    assert_eq!(
        sandbox.cli("add more").stdin(largest.clone() + "x").error(1)["code"],
        "too_large"
    );

    let mut endless = sandbox.cli("add endless --json").start_talking();
    let mut pipe = endless.stdin.take().unwrap();
    while pipe.write_all(largest.as_bytes()).is_ok() {}
    assert_eq!(Finished::from(endless).error()["code"], "too_large");
}

#[test]
fn a_token_can_have_several_fields() {
    let sandbox = Sandbox::with_vault();
    sandbox
        .cli("add db --fields")
        .stdin(r#"{"password": "hunter2", "pin": 1234, "unused": null}"#)
        .ok();
    assert_eq!(sandbox.cli("show db").json()["fields"], json!(["password", "pin"]));
    assert_eq!(sandbox.secret("db"), "hunter2");
    assert_eq!(sandbox.cli("get db --field pin").ok(), "1234\n");
    sandbox.cli("get db --field other").error(1);
}

#[test]
fn create_prints_the_secret_alone_on_standard_output() {
    let sandbox = Sandbox::with_vault();
    assert_eq!(sandbox.cli("create token").ok(), sandbox.cli("get token").ok());
}

#[test]
fn a_secret_shown_once_is_not_kept_unless_it_could_not_be_shown() {
    let sandbox = Sandbox::with_vault();
    let created = sandbox.cli("create once --show-once").json();
    assert_eq!(created["kept"], false);
    assert_eq!(sandbox.cli("get once").error(1)["code"], "no_secret");
    assert_eq!(
        sandbox.cli("identify").stdin(text(&created["secret"])).json()[0]["name"],
        "once"
    );

    sandbox
        .cli("create unseen --show-once")
        .stdout(File::create("/dev/full").unwrap())
        .error(1);
    assert!(sandbox.secret("unseen").starts_with("kw_"));
}

#[test]
fn identify_names_the_key_behind_a_secret_a_public_key_or_a_fingerprint() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("stripe", "a-secret-from-a-leak-alert");
    let pair = sandbox.cli("generate pair --type ed25519").json();
    for (pasted, name) in [
        ("a-secret-from-a-leak-alert\n", "stripe"),
        (&sandbox.cli("export pair --format openssh").ok(), "pair"),
        (text(&pair["fingerprints"]["openssh"]), "pair"),
    ] {
        assert_eq!(sandbox.cli("identify").stdin(pasted).json()[0]["name"], name);
    }
    assert_eq!(
        sandbox.cli("identify").stdin("a stranger").error(1)["code"],
        "not_found"
    );
}

#[test]
fn run_gives_a_program_its_secrets_and_no_way_into_the_vault() {
    let sandbox = Sandbox::with_vault();
    sandbox
        .cli("add db --fields")
        .stdin(r#"{"password": "a b=$c", "user": "app"}"#)
        .ok();
    let environment = sandbox
        .cli("run --env PW=db --env WHO=db#user -- env")
        .env("KEYWRIGHT_PASSPHRASE_FILE", "unused")
        .ok();
    let lines: Vec<_> = environment.lines().collect();
    assert!(
        lines.contains(&"PW=a b=$c") && lines.contains(&"WHO=app"),
        "{environment}"
    );
    assert!(!environment.contains("_FILE="), "{environment}");

    let open_files = sandbox.cli("run --env PW=db -- ls -l /proc/self/fd/").ok();
    assert!(!open_files.contains("vault"), "{open_files}");
}

#[test]
fn run_passes_on_input_arguments_and_the_way_the_program_ended() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("token", "secret");
    let shell = |script| sandbox.cli("run --env T=token -- sh -c").arg(script);
    assert_eq!(
        shell(r#"cat; echo "$@""#).words("sh --json --yes").stdin("in ").ok(),
        "in --json --yes\n"
    );
    shell("exit 42").exits(42);
    assert_eq!(shell("kill -TERM $$").finish().status.signal(), Some(15));

    assert!(
        sandbox
            .cli("run --env TOKEN=missing -- touch ran")
            .exits(1)
            .stderr
            .contains("TOKEN")
    );
    assert!(!sandbox.path("ran").exists());
    assert!(
        sandbox
            .cli("run --env T=token -- ./absent")
            .exits(1)
            .stderr
            .contains("./absent")
    );
}
