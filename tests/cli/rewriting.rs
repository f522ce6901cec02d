//! A rotation writes the new key into the files that use the old one.

use std::{fs, os::unix::fs::PermissionsExt};

use keywright_tests::{Invocation, Sandbox, text};
use serde_json::{Value, json};

const OLD: &str = "old_made_up_0123456789abcdef";
const NEW: &str = "new_made_up_fedcba9876543210";

/// A vault that has imported `content`, from the file `.env`.
fn imported(content: &str) -> Sandbox {
    let sandbox = Sandbox::with_vault();
    sandbox.write(".env", content);
    sandbox.cli("import .env").ok();
    sandbox
}

fn paste(sandbox: &Sandbox, key: &str, new: &str, options: &str) -> Invocation {
    sandbox
        .cli(&format!("rotate {key} --yes --method paste {options}"))
        .stdin(new)
}

/// What `before` becomes when its variable `A` is rotated to `new`.
#[track_caller]
fn rotated(before: &str, new: &str) -> String {
    let sandbox = imported(before);
    assert_eq!(paste(&sandbox, "A", new, "--rewrite .env").json()["stage"], "done");
    sandbox.read(".env")
}

fn ticks(sandbox: &Sandbox) -> Vec<bool> {
    let rotations = sandbox.cli("rotations").json();
    rotations[0]["checklist"]
        .as_array()
        .unwrap()
        .iter()
        .map(|check| check["done"] == true)
        .collect()
}

fn shell(sandbox: &Sandbox, script: &str) -> String {
    sandbox.tool("sh", "-ec").arg(script).ok()
}

fn mode(sandbox: &Sandbox, file: &str) -> u32 {
    fs::metadata(sandbox.path(file)).unwrap().permissions().mode() & 0o777
}

fn uses(sandbox: &Sandbox, key: &str) -> Value {
    sandbox.cli("show").arg(key).json()["uses"].clone()
}

/// A vault with the pair of `file` as `key`, and that file as its one use.
fn with_key_file(script: &str, file: &str) -> Sandbox {
    let sandbox = Sandbox::with_vault();
    sandbox.write("right", "sesame");
    sandbox.write("wrong", "barley");
    shell(&sandbox, script);
    sandbox
        .cli(&format!("import {file} --name key --passphrase-file right"))
        .ok();
    sandbox.cli(&format!("edit key --use {file}")).ok();
    sandbox
}

fn public_pem(sandbox: &Sandbox, key: &str) -> String {
    sandbox.cli(&format!("export {key} --format public-pem")).ok()
}

#[test]
fn a_common_value_changes_in_the_keys_own_variable_alone() {
    let file = |password| format!("DB_USER=mariadb\nA={password}\nDB_HOST=mariadb\nURL=mysql://mariadb@mariadb/app\n");
    let sandbox = imported(&file("mariadb"));
    paste(&sandbox, "A", NEW, "--pause --rewrite .env").ok();
    assert_eq!(sandbox.read(".env"), file(NEW));
    assert_eq!(sandbox.cli("rotate A --yes --rewrite .env").json()["stage"], "done");
    assert_eq!(sandbox.read(".env"), file(NEW));
}

#[test]
fn a_common_value_in_several_variables_is_not_guessed_at() {
    let sandbox = Sandbox::with_vault();
    sandbox.write(".env", "USER=mariadb\nA=mariadb\n");
    sandbox.cli("add database --use .env").stdin("mariadb").ok();
    assert_eq!(
        paste(&sandbox, "database", NEW, "--rewrite .env").error(1)["code"],
        "ambiguous"
    );
    assert_eq!(sandbox.read(".env"), "USER=mariadb\nA=mariadb\n");
}

#[test]
fn a_secret_changes_inside_urls_headers_and_comments_too() {
    let file = |quoted: &str, plain: &str, encoded: &str| {
        format!("A={quoted}\nURL=postgres://${{USER}}:{encoded}@db/app\nAUTH=\"Bearer {plain}\"\n# was {plain}\n")
    };
    assert_eq!(
        rotated(&file(OLD, OLD, OLD), "n3w/pass@word"),
        file("n3w/pass@word", "n3w/pass@word", "n3w%2Fpass%40word")
    );
    assert_eq!(
        rotated(&file("xKqPzRtW", "xKqPzRtW", "xKqPzRtW"), NEW),
        file(NEW, NEW, NEW)
    );
    assert_eq!(
        rotated(&file("0ld/p@ss", "0ld/p@ss", "0ld%2fp%40ss"), NEW),
        file(NEW, NEW, NEW)
    );
    assert_eq!(
        rotated(&file(OLD, OLD, OLD), "pa$word"),
        file("'pa$word'", "pa$word", "pa%24word").replace("\"", "'")
    );
}

#[test]
fn quotes_are_those_that_every_reader_understands() {
    let quoted = format!("A=\"{OLD}\"\n");
    assert_eq!(rotated(&quoted, "pa$word"), "A='pa$word'\n");
    assert_eq!(rotated(&quoted, "it's-made-up!"), "A=\"it's-made-up!\"\n");
    assert_eq!(rotated(&format!("A={OLD}\n"), "it's-made-up!"), "A=\"it's-made-up!\"\n");
    assert_eq!(rotated(&format!("A={OLD}\n"), "a=b!c*d"), "A=a=b!c*d\n");
}

#[test]
fn a_file_that_cannot_take_the_new_key_everywhere_stays_as_it_is_and_unticked() {
    let cases = [
        (format!("A={OLD}\n"), "it's $5", "Line 1"),
        (
            format!("A={OLD}\nDSN=\"Server=db;Password={OLD};\"\n"),
            "semi;colon",
            "Line 2",
        ),
        (format!("A={OLD}\nAUTH=\"$SCHEME {OLD}\"\n"), "pa$word", "Line 2"),
    ];
    for (before, new, line) in cases {
        let sandbox = imported(&before);
        let error = paste(&sandbox, "A", new, "--rewrite .env").error(1);
        assert!(
            text(&error["message"]).contains(line) && !error.to_string().contains(new),
            "{error}"
        );
        assert_eq!(sandbox.read(".env"), before);
        assert_eq!(ticks(&sandbox), [false]);
    }
}

#[test]
fn a_repeated_rewrite_succeeds_even_if_the_new_key_contains_the_old() {
    let (sandbox, new) = (
        imported(&format!("A={OLD}\nURL=https://{OLD}@host\n")),
        format!("{OLD}-2"),
    );
    paste(&sandbox, "A", &new, "--pause --rewrite .env").ok();
    sandbox.cli("rotate A --pause --untick .env").ok();
    assert_eq!(sandbox.cli("rotate A --yes --rewrite .env").json()["stage"], "done");
    assert_eq!(sandbox.read(".env"), format!("A={new}\nURL=https://{new}@host\n"));
}

#[test]
fn abandon_puts_back_every_byte_and_keeps_later_edits() {
    let before = format!("A=\"{OLD}\"\nMIDDLE=1\nURL=https://u:{OLD}@host\n");
    for (edit, edited) in [
        ("true", before.clone()),
        ("echo LATER=1 >> .env", format!("{before}LATER=1\n")),
    ] {
        let sandbox = imported(&before);
        paste(&sandbox, "A", "pa$word", "--pause --rewrite .env").ok();
        shell(&sandbox, edit);
        sandbox.cli("rotate A --abandon --yes").ok();
        assert_eq!(sandbox.read(".env"), edited);
    }

    let sandbox = imported(&before);
    paste(&sandbox, "A", NEW, "--pause --rewrite .env").ok();
    shell(&sandbox, "sed -i s/MIDDLE=1/MIDDLE=2/ .env");
    sandbox.cli("rotate A --abandon --yes").ok();
    assert_eq!(sandbox.read(".env"), before.replace("MIDDLE=1", "MIDDLE=2"));
}

#[test]
fn a_kill_while_writing_leaves_no_copy_of_the_secret_for_good() {
    let sandbox = Sandbox::with_vault();
    fs::create_dir(sandbox.path("app")).unwrap();
    let padding = format!("# {}\n", "padding ".repeat(1000)).repeat(100);
    let file = sandbox.write("app/.env", format!("A={OLD}\n{padding}"));
    sandbox.cli("import app/.env").ok();
    paste(&sandbox, "A", NEW, "--pause").ok();
    // The kernel ends the program when the file passes this size.
    let killed = sandbox
        .cli_under("prlimit", "--fsize=700000", "rotate A --pause --rewrite app/.env")
        .finish();
    assert_eq!(killed.status.code(), None, "{killed:?}");
    assert!(sandbox.read("app/.env").contains(OLD));

    // What a kill leaves on a system that has no nameless files, and a file of the user's.
    sandbox.write("app/.keywright-a1B2c3D4e5F6.tmp", NEW);
    let users = sandbox.write("app/.keywright-config", "");
    sandbox.cli("rotate A --yes --rewrite app/.env").ok();
    assert_eq!(
        sandbox
            .files("app")
            .into_iter()
            .map(|(path, _)| path)
            .collect::<Vec<_>>(),
        [file, users]
    );
}

/// A key at AWS, with its id and its secret.
fn aws_key(sandbox: &Sandbox) -> (String, String) {
    (
        text(&sandbox.cli("show ci").json()["public_id"]).to_owned(),
        sandbox.secret("ci"),
    )
}

#[test]
fn an_aws_key_takes_its_id_along_and_leaves_the_session_token_behind() {
    let env = "AWS_ACCESS_KEY_ID=<id>\nAWS_SECRET_ACCESS_KEY=<secret>\n<token>OTHER_SESSION_TOKEN=stale\n";
    let profile = "[other]\naws_access_key_id = A\naws_secret_access_key = B\naws_session_token = stale\n\
                   [ci]\n<token>aws_access_key_id = <id>\naws_secret_access_key = <secret>\n# <secret>\n";
    for (pattern, token) in [
        (env, "export AWS_SESSION_TOKEN=stale\n"),
        (profile, "aws_session_token = stale\n"),
    ] {
        let sandbox = Sandbox::with_vault();
        let _aws = sandbox.connect("work", "aws");
        sandbox.cli(&keywright_tests::recipe("aws").words("ci", "work")).ok();
        let file = |token| {
            let (id, secret) = aws_key(&sandbox);
            pattern
                .replace("<id>", &id)
                .replace("<secret>", &secret)
                .replace("<token>", token)
        };
        let before = file(token);
        sandbox.write("file", &before);
        sandbox.cli("edit ci --use file").ok();
        sandbox.cli("rotate ci --yes --pause").ok();

        let (id, secret) = aws_key(&sandbox);
        let preview = sandbox.cli("rotate ci --preview --rewrite file").ok();
        let id_line = preview
            .lines()
            .find(|line| line.to_lowercase().contains("aws_access_key_id"))
            .unwrap();
        assert!(
            id_line.contains(&id) && !id_line.contains(&format!("•{}", &secret[secret.len() - 4..])),
            "{preview}"
        );
        sandbox.cli("rotate ci --pause --rewrite file").ok();
        assert_eq!(sandbox.read("file"), file(""));
        sandbox.cli("rotate ci --abandon --yes").ok();
        assert_eq!(sandbox.read("file"), before);
    }
}

#[test]
fn an_aws_secret_that_the_vault_never_kept_is_found_beside_its_id() {
    let sandbox = Sandbox::with_vault();
    let _aws = sandbox.connect("work", "aws");
    let made = sandbox
        .cli(&keywright_tests::recipe("aws").words("ci", "work"))
        .words("--show-once")
        .json();
    let file = |id: &str, secret: &str| format!("S3_ACCESS_KEY_ID={id}\nS3_SECRET_ACCESS_KEY={secret}\n");
    sandbox.write(".env", file(text(&made["public_id"]), text(&made["secret"])));
    sandbox.cli("edit ci --use .env").ok();
    assert_eq!(sandbox.cli("rotate ci --yes --rewrite .env").json()["stage"], "done");
    let (id, secret) = aws_key(&sandbox);
    assert_eq!(sandbox.read(".env"), file(&id, &secret));
}

#[test]
fn an_aws_secret_whose_new_id_is_unknown_leaves_its_file_unticked() {
    let sandbox = imported(&format!(
        "AWS_ACCESS_KEY_ID=AKIAMADEUP0123456789\nAWS_SECRET_ACCESS_KEY={OLD}\n"
    ));
    let said = paste(&sandbox, "AWS_SECRET_ACCESS_KEY", NEW, "--rewrite .env")
        .exits(0)
        .stderr;
    assert!(
        said.contains("AWS_ACCESS_KEY_ID") && sandbox.read(".env").contains(NEW),
        "{said}"
    );
    assert_eq!(ticks(&sandbox), [false]);
}

#[test]
fn a_file_that_is_just_the_secret_gets_the_new_one() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("A", "short");
    sandbox.write("token", "short\n");
    sandbox.cli("edit A --use token").ok();
    assert_eq!(
        paste(&sandbox, "A", "it's $5", "--rewrite token").json()["stage"],
        "done"
    );
    assert_eq!(sandbox.read("token"), "it's $5\n");
}

#[test]
fn every_file_that_a_secret_is_exported_to_is_a_use_and_is_rewritten() {
    let sandbox = Sandbox::with_vault();
    sandbox.cli("generate key").ok();
    let formats = [
        "private-pem",
        "private-pkcs1",
        "private-der",
        "private-openssh",
        "private-jwk",
        "env",
    ];
    for format in formats.iter().chain(&formats).chain(&["public-pem", "openssh", "jwk"]) {
        sandbox
            .cli(&format!("export key --format {format} --out {format} --overwrite"))
            .ok();
    }
    sandbox
        .cli("export key --format private-pem --out /dev/null --overwrite")
        .ok();
    assert_eq!(uses(&sandbox, "key"), json!(formats.map(|format| sandbox.path(format))));

    assert_eq!(sandbox.cli("rotate key --yes").json()["stage"], "checklist");
    assert_eq!(
        sandbox
            .cli(&format!("rotate key --yes --rewrite {}", formats.join(" --rewrite ")))
            .json()["stage"],
        "done"
    );
    for format in formats {
        sandbox
            .cli(&format!("export key --format {format} --out fresh --overwrite"))
            .ok();
        if format == "private-openssh" {
            assert_eq!(
                shell(&sandbox, "ssh-keygen -y -f private-openssh"),
                shell(&sandbox, "ssh-keygen -y -f fresh")
            );
        } else {
            assert!(
                fs::read(sandbox.path(format)).unwrap() == fs::read(sandbox.path("fresh")).unwrap(),
                "{format}"
            );
        }
    }
}

#[test]
fn an_encrypted_ssh_key_keeps_its_passphrase_comment_and_mode_and_its_pub_follows() {
    let sandbox = with_key_file(
        "ssh-keygen -q -t ed25519 -N sesame -C me@laptop -f id; chmod 400 id",
        "id",
    );
    let before = [sandbox.read("id"), sandbox.read("id.pub")];
    let refusal = sandbox.cli("rotate key --yes --rewrite id").error(1);
    assert!(
        refusal["code"] == "passphrase_needed" && text(&refusal["hint"]).contains("--passphrase-file"),
        "{refusal}"
    );
    assert_eq!(
        sandbox.cli("rotate key --rewrite id --passphrase-file wrong").error(1)["code"],
        "wrong_passphrase"
    );
    assert_eq!(sandbox.read("id"), before[0]);

    sandbox.cli("rotate key --rewrite id --passphrase-file right").ok();
    let line = sandbox
        .cli("export key --format openssh")
        .ok()
        .replace(" key\n", " me@laptop\n");
    assert_eq!(
        [shell(&sandbox, "ssh-keygen -y -P sesame -f id"), sandbox.read("id.pub")],
        [line.clone(), line]
    );
    sandbox.tool("ssh-keygen", "-y -f id -P").arg("").exits(255);
    assert_eq!([mode(&sandbox, "id"), mode(&sandbox, "id.pub")], [0o400, 0o644]);
    sandbox.cli("rotate key --rewrite id").ok();
    assert_eq!(ticks(&sandbox), [true, false], "the file, and the servers");

    sandbox.cli("rotate key --abandon --yes").ok();
    assert_eq!([sandbox.read("id"), sandbox.read("id.pub")], before);
}

#[test]
fn a_key_file_loses_neither_its_other_keys_nor_its_certificate() {
    let script = "openssl genpkey -algorithm ed25519 -out key; openssl genpkey -algorithm ed25519 -out other
        openssl req -x509 -key key -subj /CN=a -out own.crt; openssl req -x509 -key other -subj /CN=b -out other.crt
        cat other other.crt key > several; cat key own.crt > certified";
    let sandbox = with_key_file(script, "key");
    sandbox.cli("edit key --use several --use certified").ok();
    let said = sandbox
        .cli("rotate key --yes --rewrite several --rewrite certified")
        .exits(0)
        .stderr;

    let new = sandbox.secret("key");
    assert_eq!(
        sandbox.read("several"),
        sandbox.read("other") + &sandbox.read("other.crt") + &new
    );
    assert_eq!(sandbox.read("certified"), new + &sandbox.read("own.crt"));
    assert!(said.contains("certificate"), "{said}");
    assert!(
        ticks(&sandbox).ends_with(&[true, false]),
        "a certificate for the old key is of no use with the new"
    );
}

/// An Oracle config that is the one use of the key in `key.pem`, which is encrypted.
fn with_oracle_config(pass_phrase_line: &str) -> Sandbox {
    let sandbox = with_key_file(
        "openssl genrsa -aes128 -passout pass:sesame -out key.pem 2048",
        "key.pem",
    );
    let fingerprint = sandbox.cli("show key").json()["fingerprints"]["oci"].clone();
    let settings = format!(
        "user=u\ntenancy=t\nfingerprint={}\nkey_file=key.pem\n",
        text(&fingerprint)
    );
    sandbox.write("config", format!("[DEFAULT]\n{settings}{pass_phrase_line}"));
    sandbox.cli("edit key --use config").ok();
    assert_eq!(uses(&sandbox, "key"), json!([sandbox.path("config")]));
    sandbox
}

#[test]
fn an_encrypted_oracle_key_gets_an_encrypted_successor() {
    for (line, options) in [("pass_phrase=sesame\n", ""), ("", "--passphrase-file right")] {
        let sandbox = with_oracle_config(line);
        let before = sandbox.read("config");
        sandbox.cli("rotate key --yes --pause").ok();
        if line.is_empty() {
            assert_eq!(
                sandbox.cli("rotate key --rewrite config").error(1)["code"],
                "passphrase_needed"
            );
            let wrong = sandbox
                .cli("rotate key --rewrite config --passphrase-file wrong")
                .error(1);
            assert_eq!(wrong["code"], "wrong_passphrase");
        }
        sandbox.cli(&format!("rotate key --rewrite config {options}")).ok();
        let key_file = shell(&sandbox, "sed -n s/key_file=//p config").trim().to_owned();
        assert!(sandbox.read(&key_file).contains("ENCRYPTED"));
        let opened = shell(
            &sandbox,
            &format!("openssl pkey -in {key_file} -passin pass:sesame -pubout"),
        );
        assert_eq!(opened, public_pem(&sandbox, "key"));

        sandbox.cli("rotate key --abandon --yes").ok();
        assert!(sandbox.read("config") == before && !sandbox.path(&key_file).exists());
    }
}

#[test]
fn an_exported_oracle_profile_and_its_key_file_change_together() {
    for (first, second) in [("config", "key.pem"), ("key.pem", "config")] {
        let sandbox = Sandbox::with_vault();
        let _oracle = sandbox.connect("cloud", "oci");
        sandbox.cli("generate key").ok();
        let export = |files: &str| {
            sandbox
                .cli(&format!("export key --format oci-config {files} --overwrite"))
                .ok()
        };
        export("--out config --key-out key.pem");
        assert_eq!(
            uses(&sandbox, "key"),
            json!([sandbox.path("key.pem"), sandbox.path("config")])
        );

        sandbox.cli(&format!("rotate key --yes --pause --rewrite {first}")).ok();
        let rewritten = [sandbox.read("config"), sandbox.read("key.pem")];
        assert_eq!(
            sandbox.cli(&format!("rotate key --yes --rewrite {second}")).json()["stage"],
            "done"
        );
        export("--out config --key-out key.pem");
        assert_eq!(rewritten, [sandbox.read("config"), sandbox.read("key.pem")]);
    }
}
