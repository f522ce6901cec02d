//! What we write is read back by bash, python-dotenv, Node's dotenv and, where it is installed, Docker Compose.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::process::Command;

use keywright_formats::env;
use serde_json::Value;

use crate::workbench::Workbench;

const CHECKOUT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../..");

type Variables = BTreeMap<String, String>;

/// What each program makes of `file`.
fn read_by_each(file: &[u8]) -> Vec<(&'static str, Variables)> {
    let bench = Workbench::new();
    bench.write("file.env", file);
    let json = |script: &str| serde_json::from_slice::<Value>(&bench.run(script)).unwrap();
    let texts = |object: &Value| serde_json::from_value::<Variables>(object.clone()).unwrap();

    let python = format!(r#""${{KEYWRIGHT_JUDGES:-{CHECKOUT}/target/judges}}/bin/python""#);
    let bash = r#"bash -eac '. ./file.env; node -p "JSON.stringify(process.env)"'"#.to_owned();
    let python = format!(r#"{python} -c 'import dotenv, json; print(json.dumps(dotenv.dotenv_values("file.env")))'"#);
    let parse = r#"JSON.stringify(require(process.argv[1]).parse(fs.readFileSync("file.env")))"#;
    let node = format!("node -p '{parse}' '{CHECKOUT}/ui/node_modules/dotenv'");
    let scripts = [("bash", bash), ("python-dotenv", python), ("Node's dotenv", node)];
    let mut read = Vec::from(scripts.map(|(program, script)| (program, texts(&json(&script)))));

    let ours = env::read(file)
        .unwrap()
        .into_iter()
        .map(|it| (it.name, it.value.expose().to_owned()));
    read.push(("Keywright", ours.collect()));
    if let Some(compose) = compose() {
        bench.write(
            "compose.yaml",
            "name: judge\nservices:\n  app:\n    image: none\n    env_file: file.env\n",
        );
        let printed = texts(&json(&format!("{compose} config --format json"))["services"]["app"]["environment"]);
        // It prints a Compose file, in which $ is doubled.
        read.push((
            "Compose",
            printed
                .into_iter()
                .map(|(name, value)| (name, value.replace("$$", "$")))
                .collect(),
        ));
    }
    read
}

fn compose() -> Option<String> {
    let has_plugin = || {
        Command::new("docker")
            .args(["compose", "version"])
            .output()
            .is_ok_and(|it| it.status.success())
    };
    let found = std::env::var("KEYWRIGHT_COMPOSE")
        .ok()
        .or_else(|| has_plugin().then(|| "docker compose".to_owned()));
    if found.is_none() {
        // Not `eprintln!`, which the test runner would hide.
        io::stderr()
            .write_all(b"Skipped: Compose as a judge of .env files. It is not installed.\n")
            .unwrap();
    }
    found
}

#[track_caller]
fn assert_all_read(file: &[u8], values: &[String]) {
    for (program, variables) in read_by_each(file) {
        for (number, value) in values.iter().enumerate() {
            assert_eq!(variables.get(&format!("V{number}")), Some(value), "{program}");
        }
    }
}

/// Every pair of characters that mean something to one of the readers: alone, inside a word, and after an apostrophe.
fn awkward_values() -> Vec<String> {
    let marks = "'\"`\\$#=~:{},!*&;|<()[]%@?^+-./ \t\n\r0nBé\u{a0}";
    let pairs = marks
        .chars()
        .flat_map(|first| marks.chars().map(move |second| format!("{first}{second}")));
    let around = |pair: String| [format!("a{pair}b"), format!("it's{pair}"), pair];
    let longer = [
        "{a,b}",
        "{1..3}",
        "${HOME}",
        "${A:-b}",
        "$(echo ran)",
        "`echo ran`",
        "~root",
        "a:~/b",
        "a=~/b",
    ];
    pairs.flat_map(around).chain(longer.map(String::from)).collect()
}

#[test]
fn every_program_reads_back_every_value_that_is_not_refused() {
    let all = awkward_values();
    let values: Vec<_> = all
        .iter()
        .filter(|it| env::check_portable(&it.as_str().into()).is_ok())
        .cloned()
        .collect();
    assert!(
        values.len() * 10 > all.len() * 8,
        "only {} of {} have a form",
        values.len(),
        all.len()
    );

    let line = |(number, value): (usize, &String)| env::line(&format!("V{number}"), &value.as_str().into()).unwrap();
    let exported: String = values
        .iter()
        .enumerate()
        .map(|it| line(it).expose().to_owned())
        .collect();
    assert_all_read(exported.as_bytes(), &values);

    for old in ["old", "'old'", "\"old\""] {
        let rewritten = values.iter().enumerate().flat_map(|(number, value)| {
            let before = format!("export V{number}={old} # note\n");
            env::replace_value(before.as_bytes(), &"old".into(), &value.as_str().into())
                .unwrap()
                .bytes
                .to_vec()
        });
        assert_all_read(&rewritten.collect::<Vec<_>>(), &values);
    }
}

#[test]
fn no_quotes_are_added_that_no_program_needs() {
    for value in ["a=b", "a+b/c==", "p@ss!w*rd?", "a~b", "[a]^{b}", "pässwörd", "a,b:c%"] {
        assert_eq!(env::line("V", &value.into()).unwrap().expose(), format!("V={value}\n"));
    }
}

#[test]
fn a_value_with_no_common_form_is_refused_with_the_reason_and_without_the_value() {
    let cases = [
        ("it's $made", "both a '"),
        ("made\\", "backslash"),
        ("made${UP}", "${…}"),
        ("made\r\nup", "carriage return"),
    ];
    for (value, reason) in cases {
        let error = env::replace_value(b"A=1\nB=old", &"old".into(), &value.into())
            .err()
            .unwrap();
        assert!(
            error.message.starts_with("Line 2: ") && error.message.contains(reason),
            "{error}"
        );
        assert!(!error.message.contains("made"));
    }
}
