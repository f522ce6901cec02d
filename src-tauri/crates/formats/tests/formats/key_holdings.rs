//! Keys as people really hold them.

use keywright_formats::{ErrorKind, FileKind, detect, read_key, read_keys, read_private_key};

use crate::saved_as::every_way;
use crate::workbench::{ED25519, P256, Workbench, passphrase};

fn holdings(pem: &str) -> Vec<(&'static str, Vec<u8>)> {
    let each_line = |before: &str, after: &str| pem.lines().map(|line| format!("{before}{line}{after}\n")).collect();
    let texts: [(_, String); _] = [
        (
            "indented in YAML",
            format!("key: |\n{}", each_line("    ", "") as String),
        ),
        ("with trailing spaces", each_line("", " \t")),
        ("double-spaced", each_line("", "\n")),
        ("quoted in a mail", each_line("> ", "")),
        ("commented out", each_line("# ", "")),
        ("on one line", pem.replace('\n', "")),
        ("with spaces for line ends", pem.replace('\n', " ")),
        ("with literal \\n", pem.replace('\n', r"\n")),
        ("escaped twice", pem.replace('\n', r"\\r\\n")),
        ("in quotes", format!("\"{pem}\"")),
        (
            "inside JSON",
            format!(
                r#"{{"private_key": "{}"}}"#,
                pem.replace('\n', r"\n").replace('/', r"\/").replace('=', r"\u003d")
            ),
        ),
        (
            "below other text",
            format!("Bag Attributes\n    friendlyName: BEGIN here, END there\n{pem}"),
        ),
        ("with Oracle's label", format!("{pem}OCI_API_KEY")),
        ("through a word processor", pem.replace("-----", "—–-")),
    ];
    texts
        .into_iter()
        .map(|(name, text)| (name, text.into()))
        .chain(every_way(pem))
        .collect()
}

#[test]
fn every_holding_reads_like_the_clean_file() {
    let bench = Workbench::with_key(P256);
    let forms = [
        "cat key",
        "openssl ec -aes128 -in key -passout env:PASS",
        "ssh-keygen -p -N '' -f key >&2; cat key",
    ];
    let expected = bench.text("cat key");
    for form in forms {
        for (name, bytes) in holdings(&bench.text(form)) {
            let key = read_private_key(&bytes, Some(&passphrase())).unwrap_or_else(|e| panic!("{form}, {name}: {e}"));
            assert_eq!(key.to_pkcs8_pem().unwrap().expose(), expected, "{form}, {name}");
            assert_eq!(detect(&bytes), Ok(FileKind::Key), "{form}, {name}");
        }
    }
}

#[test]
fn a_bare_body_a_wrong_label_and_a_file_in_base64_are_read() {
    let bench = Workbench::with_key(ED25519);
    let expected = bench.read("cat key").unwrap().public;
    for form in [
        "grep -v -e ----- key",
        "sed 's/PRIVATE/RSA PRIVATE/' key",
        "openssl base64 -A -in key",
    ] {
        assert_eq!(
            bench.read(form).unwrap().private.unwrap().public_key(),
            expected,
            "{form}"
        );
        assert_eq!(detect(&bench.run(form)), Ok(FileKind::Key), "{form}");
    }
}

#[test]
fn a_certificate_chain_gives_the_subject_s_key_and_not_the_issuer_s() {
    let bench = Workbench::with_key(ED25519);
    bench.run(
        "openssl req -x509 -key key -subj /CN=leaf > leaf; openssl req -x509 -newkey ed25519 -nodes -subj /CN=ca > ca",
    );
    let expected = bench.read("cat key").unwrap().public;
    for (files, is_private) in [("leaf ca key", true), ("key ca leaf", true), ("leaf ca", false)] {
        let keys = read_keys(&bench.run(&format!("cat {files}")), None).unwrap().keys;
        assert_eq!(
            (keys.len(), &keys[0].public, keys[0].private.is_some()),
            (1, &expected, is_private),
            "{files}"
        );
    }
}

#[test]
fn authorized_keys_gives_each_key_and_names_those_left_out() {
    let bench = Workbench::new();
    let file = bench.run(
        r#"for name in a b; do ssh-keygen -q -t ed25519 -N '' -C $name -f $name; done
        printf 'command="echo ssh-rsa hi",no-pty '; cat a.pub; printf '\n# '; cat a.pub
        printf 'example.org\t'; cat b.pub a.pub
        printf 'ssh-new '; printf '\0\0\0\023ssh-new@example.org\0\0\0\1x' | openssl base64"#,
    );
    assert_eq!(detect(&file), Ok(FileKind::Key));
    let bundle = read_keys(&file, None).unwrap();
    let found: Vec<_> = bundle
        .keys
        .iter()
        .map(|key| key.public.fingerprints().openssh.unwrap())
        .collect();
    assert_eq!(found, ["a", "b"].map(|name| bench.ssh_fingerprint(name)));
    assert_eq!(
        bundle.unsupported[0].message,
        "Line 6: This key uses ssh-new@example.org, which is not supported."
    );
    assert_eq!(
        read_key(&bench.run("cat a.pub b.pub"), None).unwrap_err().kind,
        ErrorKind::Ambiguous
    );
}

#[test]
fn a_jwk_is_read_out_of_a_markdown_fence_and_bad_json_is_located() {
    let key = Workbench::with_key(ED25519).read("cat key").unwrap().public;
    let jwk = key.to_jwk();
    assert_eq!(
        read_key(format!("```json\n{jwk}```\n").as_bytes(), None)
            .unwrap()
            .public,
        key
    );
    for (text, line) in [(format!("// mine\n{jwk}"), 1), (jwk.replace("\n}", ",\n}"), 6)] {
        assert!(
            read_key(text.as_bytes(), None)
                .unwrap_err()
                .message
                .contains(&format!("JSON at line {line},"))
        );
    }
}
