//! Files are told apart by content.

use keywright_formats::{ErrorKind, FileKind, MAX_IMPORT, detect, text};

use crate::saved_as::every_way;

const PEM: &str = "-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----";

#[test]
fn each_kind_is_known_however_it_was_saved() {
    let files = [
        (FileKind::Env, "# café\nexport TOKEN=a,b\nOTHER=c,d\n".to_owned()),
        (
            FileKind::Env,
            "AWS_ACCESS_KEY_ID=a\nAWS_SECRET_ACCESS_KEY=b\n".to_owned(),
        ),
        (FileKind::Env, format!("SIGNING_KEY=\"{PEM}\"\n")),
        (FileKind::Env, "DEPLOY=\"ssh-ed25519 AAAA me\"\n".to_owned()),
        (FileKind::Env, "Staging secrets\nA=1\nB=2\n".to_owned()),
        (FileKind::Env, "```sh\nA=1\n```\n".to_owned()),
        (FileKind::Key, format!("subject=CN = example\n{PEM}\n")),
        (
            FileKind::Key,
            "{\n\"kty\": \"RSA\",\n\"n\": \"a\",\n\"e\": \"b\"\n}".to_owned(),
        ),
        (FileKind::Csv, format!("name,secret\nsigning,\"{PEM}\"\n")),
        (FileKind::Csv, "sep=;\nname;secret\na;b\n".to_owned()),
        (FileKind::Csv, "0day,abc==\nother,def==\n".to_owned()),
        (FileKind::OracleConfig, "[DEFAULT]\nuser=u\ntenancy=t\n".to_owned()),
        (FileKind::OracleConfig, "user=u\nfingerprint=f\ntenancy=t\n".to_owned()),
        (
            FileKind::AwsCredentials,
            "[default]\nAWS_ACCESS_KEY_ID = a\n".to_owned(),
        ),
        (
            FileKind::Backup,
            "-----BEGIN AGE ENCRYPTED FILE-----\nAAAA\n".to_owned(),
        ),
    ];
    for (kind, file) in files {
        for (way, bytes) in every_way(&file) {
            assert_eq!(detect(&bytes), Ok(kind), "{way}: {file}");
        }
    }
    assert_eq!(detect(b"age-encryption.org/v1\n\xff\0"), Ok(FileKind::Backup));
}

#[test]
fn other_files_are_refused() {
    for file in [
        &b""[..],
        b"# nothing\n",
        b"just a token",
        b"PK\x03\x04\0\0\x08\0",
        b"{\"a\": 1,\n\"b\": 2,\n\"c\": 3}",
    ] {
        assert_eq!(detect(file).unwrap_err().kind, ErrorKind::Unreadable);
    }
    assert_eq!(detect(&vec![0; MAX_IMPORT + 1]).unwrap_err().kind, ErrorKind::TooLarge);
}

#[test]
fn text_decodes_to_the_same_however_it_was_saved_and_damage_is_not_hidden() {
    for (way, bytes) in every_way("café\n\nnaïve\n") {
        assert_eq!(text::decode(&bytes).unwrap().as_str(), "café\n\nnaïve\n", "{way}");
    }
    for damaged in [&b"\xff\xfea\0b"[..], b"caf\xc3\xa9 na\xc3"] {
        assert_eq!(text::decode(damaged).unwrap_err().kind, ErrorKind::WrongEncoding);
    }
}

#[test]
fn an_encoding_is_told_and_never_guessed() {
    let cases: [(&[u8], _, _); 4] = [
        (b"caf\xe9", "windows-1252", "café"),
        (b"\xd0\xc1\xd2\xcf\xcc\xd8", "KOI8-R", "пароль"),
        (b"\x8c\xae", "shift_jis", "鍵"),
        (b"o\0k\0", "utf-16le", "ok"),
    ];
    for (bytes, label, expected) in cases {
        assert!(text::decode(bytes).is_err(), "{label}");
        assert_eq!(text::from_bytes(bytes, Some(label)).unwrap().as_str(), expected);
    }
    assert_eq!(
        text::from_bytes("\u{feff}é".as_bytes(), Some("koi8-r"))
            .unwrap()
            .as_str(),
        "é"
    );
    assert_eq!(
        text::from_bytes(b"\x8c", Some("shift_jis")).unwrap_err().message,
        "This is not Shift_JIS text."
    );
    assert_eq!(
        text::from_bytes(b"a", Some("klingon")).unwrap_err().kind,
        ErrorKind::WrongEncoding
    );
}
