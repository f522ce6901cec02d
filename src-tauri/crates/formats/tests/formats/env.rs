//! `.env` files: read, written for a shell, and changed in place.

mod readers;

use keywright_formats::{ErrorKind, MAX_KEY_FILE, env};
use proptest::prelude::*;
use proptest::sample::select;

use crate::properties::{AWKWARD, seeded};
use crate::saved_as::every_way;
use crate::workbench::Workbench;

const FILE: &str = r#"# café
PLAIN=a b#c  # comment
export  SPACED = 'single $HOME \n'

DOUBLE="say \"é\"\n\$5 C:\dir" # comment
JOINED='it'\''s'
LINES="one
two"
EMPTY= # nothing
export PLAIN
URL=https://${HOST}/?a=b
PEM=-----BEGIN KEY-----
AA==
-----END KEY-----
last.name=`a'b"c`"#;

#[test]
fn every_syntax_is_read_however_the_file_was_saved() {
    let expected = [
        (2, "PLAIN", "a b#c"),
        (3, "SPACED", r"single $HOME \n"),
        (5, "DOUBLE", "say \"é\"\n$5 C:\\dir"),
        (6, "JOINED", "it's"),
        (7, "LINES", "one\ntwo"),
        (9, "EMPTY", ""),
        (11, "URL", "https://${HOST}/?a=b"),
        (12, "PEM", "-----BEGIN KEY-----\nAA==\n-----END KEY-----"),
        (15, "last.name", "a'b\"c"),
    ];
    for (way, bytes) in every_way(FILE) {
        let variables = env::read(&bytes).unwrap();
        let found: Vec<_> = variables
            .iter()
            .map(|v| (v.line, v.name.as_str(), v.value.expose()))
            .collect();
        assert_eq!(found, expected, "{way}");
        assert!(
            variables
                .iter()
                .all(|variable| variable.has_reference == (variable.name == "URL"))
        );
    }
}

#[test]
fn a_bad_line_is_named_and_not_quoted() {
    let long = format!("A=1\nB={}", "x".repeat(MAX_KEY_FILE + 1));
    let cases = [
        ("A=1\nB=\"hunter2\nC=3", ErrorKind::Truncated),
        ("A=1\nB=\"hunter2\nC=\"3\"", ErrorKind::Unreadable),
        (&long, ErrorKind::TooLarge),
    ];
    for (file, kind) in cases {
        let error = env::read(file.as_bytes()).unwrap_err();
        assert!(
            error.kind == kind && error.message.starts_with("Line 2: ") && !error.message.contains("hunter2"),
            "{error}"
        );
    }
}

#[test]
fn a_shell_gets_exactly_the_value_and_runs_nothing() {
    let bench = Workbench::new();
    for value in [
        "",
        "plain==",
        "a b",
        "it's",
        "$(echo ran) `echo ran` $HOME",
        "'; echo ran; '$",
        "~",
        "a\\\r\nb\n",
        "#é*",
    ] {
        bench.write("env", env::line("VALUE", &value.into()).unwrap().expose());
        assert_eq!(bench.text(". ./env; printf %s \"$VALUE\""), value);
    }
    assert!(env::line("A;B", &"x".into()).is_err() && env::line("A", &"\0".into()).is_err());
}

#[test]
fn key_names_become_variable_names() {
    let cases = [
        ("Stripe (live)", "STRIPE_LIVE"),
        ("npm_config_token", "npm_config_token"),
        ("2fa", "KEY_2FA"),
        ("鍵", "KEY"),
    ];
    for (key, variable) in cases {
        assert_eq!(env::variable_name(key), variable);
    }
}

#[test]
fn replacing_a_value_changes_nothing_else() {
    let file = |value: &str| {
        format!("# é was old\nA={value} # old\nexport B = \"{value}\"\nC='{value}'\nD=older\n\nE={value}")
    };
    for ((way, before), (_, after)) in every_way(&file("old")).into_iter().zip(every_way(&file("brand-new"))) {
        let rewrite = env::replace_value(&before, &"old".into(), &"brand-new".into()).unwrap();
        assert_eq!(*rewrite.bytes, after, "{way}");
        let changes: Vec<_> = rewrite
            .changes
            .iter()
            .map(|change| (change.name.as_str(), change.line))
            .collect();
        assert_eq!(changes, [("A", 2), ("B", 3), ("C", 4), ("E", 7)]);
    }
}

#[test]
fn a_replaced_key_keeps_the_way_its_lines_were_written() {
    let rewrite = env::replace_value(b"A=\"a\\nb\"\r\nB='a\r\nb'\r\n", &"a\nb\n".into(), &"c\nd\n".into()).unwrap();
    assert_eq!(*rewrite.bytes, b"A=\"c\\nd\"\r\nB='c\r\nd'\r\n");
    let error = env::replace_value(b"# caf\xe9\nA=old", &"old".into(), &"new".into())
        .err()
        .unwrap();
    assert_eq!(error.kind, ErrorKind::WrongEncoding);
}

#[test]
fn a_secret_inside_a_url_is_found_however_it_is_encoded_and_written_encoded() {
    let cases = [
        ("U=a://u:0ld%20p%C3%A4ss%2F@h", "U=a://u:n%C3%A9w%20%2B1@h"),
        ("U='a://h?p=0ld+p%c3%a4ss/&q=1'", "U='a://h?p=n%C3%A9w%20%2B1&q=1'"),
        ("U=a://h?p=x0ld%20p%C3%A4ss%2F", "U=a://h?p=x0ld%20p%C3%A4ss%2F"),
        (
            "U='jdbc:a://h;password=0ld päss/;x'",
            "U='jdbc:a://h;password=néw +1;x'",
        ),
    ];
    for (before, after) in cases {
        let rewrite = env::replace_value(before.as_bytes(), &"0ld päss/".into(), &"néw +1".into()).unwrap();
        assert_eq!(str::from_utf8(&rewrite.bytes).unwrap(), after);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_replaced_value_reads_back_and_spares_its_neighbours_or_has_no_portable_form(
        new in AWKWARD,
        old in select(&["a", "'a'", "\"a\"", "`a`", "\"a\\n\""][..]),
        end in select(&["\n", "\r\n"][..]),
    ) {
        let file = format!("A=1{end}B={old} # note{end}C=3{end}");
        let old = env::read(file.as_bytes())?.remove(1).value;
        match env::replace_value(file.as_bytes(), &old, &new.as_str().into()) {
            Ok(rewrite) => {
                let variables = env::read(&rewrite.bytes)?;
                prop_assert_eq!(variables.iter().map(|it| it.value.expose()).collect::<Vec<_>>(), ["1", &new, "3"]);
            }
            Err(_) => prop_assert!(env::check_portable(&new.as_str().into()).is_err()),
        }
    }
}
