//! The JSON of the commands, which scripts depend on. After a deliberate change, run with `INSTA_UPDATE=always`.

use keywright_tests::{Sandbox, recipe};
use serde_json::Value;

/// Members whose values are random.
const RANDOM: &[&str] = &[
    "secret",
    "client_secret",
    "client_id",
    "redacted",
    "public_id",
    "remote_id",
    "oci",
    "sha256",
    "openssh",
    "public_pem",
    "endpoint",
    "path",
    "file",
    "request_id",
    "caller",
];

/// Members whose wording is for people, and may change.
const PROSE: &[&str] = &["message", "hint", "title", "detail", "last_step"];

const ID_PREFIXES: [&str; 5] = ["key_", "acct_", "plc_", "op_", "rot_"];

/// Replaces what differs from run to run by a word for what it is.
fn steady(member: &str, value: &Value) -> Value {
    match value {
        Value::Object(members) => members
            .iter()
            .map(|(name, value)| (name.clone(), steady(name, value)))
            .collect(),
        Value::Array(items) => items.iter().map(|item| steady(member, item)).collect(),
        Value::String(_) if RANDOM.contains(&member) || PROSE.contains(&member) => format!("[{member}]").into(),
        Value::String(text) if text.parse::<chrono::DateTime<chrono::Utc>>().is_ok() => "[time]".into(),
        Value::String(text) => without_ids(text).into(),
        other => other.clone(),
    }
}

fn without_ids(text: &str) -> String {
    let is_id = |word: &str| {
        let hex = ID_PREFIXES.iter().find_map(|prefix| word.strip_prefix(prefix));
        hex.is_some_and(|hex| hex.len() == 24)
    };
    let words = text.split(|character: char| !character.is_ascii_alphanumeric() && character != '_');
    words
        .filter(|word| is_id(word))
        .fold(text.to_owned(), |text, id| text.replace(id, "[id]"))
}

/// Runs each command with `--json`, and writes down what it printed.
fn transcript(sandbox: &Sandbox, commands: &[&str]) -> String {
    let run = |line: &&str| {
        let (words, input) = line.split_once(" <<< ").unwrap_or((line, ""));
        let finished = sandbox.cli(words).arg("--json").stdin(input).finish();
        let printed = if finished.stdout.is_empty() {
            finished.error()
        } else {
            finished.json()
        };
        let words = words.split_whitespace().collect::<Vec<_>>().join(" ");
        format!(
            "$ keywright {words} --json\n{:#}\n{}\n\n",
            steady("", &printed),
            finished.status
        )
    };
    commands.iter().map(run).collect()
}

#[test]
fn local_commands_print_the_same_json() {
    let sandbox = Sandbox::without_vault();
    sandbox.write("app.env", "API_KEY=0123456789abcdefghijklmn\n");
    let printed = transcript(
        &sandbox,
        &[
            "init",
            "create orders --role admin --expires 2099-01-31 --tag prod --note hello",
            "add stripe <<< a-secret-of-some-length",
            "generate signer --type ed25519",
            "list signer",
            "show orders",
            "identify <<< a-secret-of-some-length",
            "export signer --format public-pem --out signer.pem",
            "inspect signer.pem",
            "import app.env",
            "revoke orders --yes",
            "forget stripe",
            "history --limit 1",
            "role list",
            "settings",
            "doctor",
            "show nothing",
            "show",
        ],
    );
    insta::assert_snapshot!("local", printed);
}

#[test]
fn commands_at_a_provider_print_the_same_json() {
    let sandbox = Sandbox::with_vault();
    let cisco = sandbox.connect("work", "cisco");
    let create = recipe("cisco").words("siem", "work");
    cisco.plant("found");
    let printed = transcript(
        &sandbox,
        &[
            &create,
            "sync",
            "account list",
            "adopt",
            "audit --limit 1",
            "rotate siem --yes",
        ],
    );
    insta::assert_snapshot!("provider", printed);
}
