//! What is written reads back, and no input makes a reader panic. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` run more.

use std::sync::LazyLock;

use chrono::{DateTime, FixedOffset};
use keywright_formats::profiles::{self, OracleProfile};
use keywright_formats::{EnvFile, Secret, ServiceAccount, dates, detect, env, read_keys, table};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::table::entries;
use crate::workbench::{P256, Workbench, passphrase};

pub fn seeded() -> ProptestConfig {
    let mut config = ProptestConfig {
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    if std::env::var_os("PROPTEST_RNG_SEED").is_none() {
        config.rng_seed = RngSeed::Fixed(1);
    }
    config
}

/// Good files of each kind, which are then damaged.
static SAMPLES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let bench = Workbench::with_key(P256);
    let scripts = [
        "cat key",
        "openssl ec -in key -param_enc explicit -outform DER",
        "openssl ec -in key -des3 -passout env:PASS",
        "openssl pkcs8 -topk8 -in key -iter 2 -passout env:PASS -outform DER",
        "openssl pkcs8 -topk8 -in key -scrypt -scrypt_N 4 -passout env:PASS -outform DER",
        "openssl pkcs8 -topk8 -in key -iter 2 -v1 PBE-SHA1-3DES -passout env:PASS -outform DER",
        "openssl req -x509 -key key -subj /CN=a -outform DER",
        "openssl genrsa 512 | openssl rsa -traditional -outform DER",
        "ssh-keygen -y -f key",
        "ssh-keygen -q -t rsa -b 1024 -N '' -f id; grep -v -e ----- id | openssl base64 -d",
        r#"printf 'export A="a\\n"\nB = '"'b'"' # c\n'"#,
        r"printf '[DEFAULT]\nuser=a\nfingerprint=b # c\n[x]\naws_access_key_id = d\n'",
        r#"printf 'Title\nname;secret;expires\na;"b\nc";31/01/2027 10:00 +01:00\n'"#,
    ];
    let jwk = bench
        .read("openssl genrsa 512")
        .expect("a key")
        .private
        .expect("private")
        .to_jwk()
        .expect("a JWK");
    scripts
        .iter()
        .map(|script| bench.run(script))
        .chain([jwk.expose().into()])
        .collect()
});

fn read_every_way(bytes: &[u8]) {
    let new = Secret::from("new");
    drop((detect(bytes), read_keys(bytes, Some(&passphrase())), entries(bytes)));
    drop((env::read(bytes), env::replace_value(bytes, &"b".into(), &new)));
    drop((EnvFile::read(bytes), ServiceAccount::read(bytes)));
    drop((profiles::read_oracle(bytes), profiles::read_aws(bytes)));
    drop(profiles::set_where(
        bytes,
        ("fingerprint", "b"),
        &[("fingerprint", &new), ("key_file", &new)],
    ));
    drop(dates::parse(&String::from_utf8_lossy(bytes)));
}

/// Text that is rich in the characters with a meaning in these formats.
pub const AWKWARD: &str = "[ab1é鍵 \t\n\r'\"`\\\\$#=;,:|@+\\[\\]!-]{0,12}";

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_damage_makes_a_reader_panic(sample: Index, edits in prop::collection::vec(any::<(Index, Option<u8>)>(), 1..4)) {
        let mut bytes = sample.get(&SAMPLES).clone();
        for (at, byte) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..=at, byte);
        }
        read_every_way(&bytes);
    }

    #[test]
    fn no_text_makes_a_reader_panic(pieces in prop::collection::vec(prop_oneof![
        AWKWARD,
        select(&["-----BEGIN KEY-----", "—END KEY—", "DEK-Info:DES-CBC,", "ssh-rsa AAAA", "A=", "fingerprint=b", "name,key\n",
                 "2027-01-31", "10:00", "Z", "\\u", "\u{feff}"][..]).prop_map(String::from),
    ], 0..8)) {
        read_every_way(pieces.concat().as_bytes());
    }

    #[test]
    fn a_written_variable_reads_back(value in AWKWARD) {
        let line = env::line("NAME", &value.as_str().into())?;
        let variables = env::read(line.expose().as_bytes())?;
        prop_assert_eq!(variables.iter().map(|variable| variable.value.expose()).collect::<Vec<_>>(), [&value]);
    }

    #[test]
    fn a_profile_is_refused_or_reads_back(name in "[a\\]\n #]{1,3}", user in AWKWARD, pass_phrase in "[a #'=<>]{1,5}") {
        let profile = OracleProfile { name, user: Some(user), pass_phrase: Some(pass_phrase.into()), ..Default::default() };
        if let Ok(written) = profiles::write_oracle(&profile) {
            prop_assert_eq!(profiles::read_oracle(written.expose().as_bytes())?, [profile]);
        }
    }

    #[test]
    fn a_written_sheet_reads_back(names in prop::collection::vec(AWKWARD, 1..5)) {
        let names: Vec<_> = names.iter().map(|name| format!("{}.", name.replace('\r', "").trim_start())).collect();
        let sheet = table::write(&["name", "secret"], names.iter().map(|name| [name.as_str(), "s"]))?;
        prop_assert_eq!(entries(sheet)?.into_iter().filter_map(|entry| entry.name).collect::<Vec<_>>(), names);
    }

    #[test]
    fn a_formatted_moment_reads_back(seconds in 1_000_000_000..4_000_000_000i64, quarter_hours in -48..56) {
        let moment = DateTime::from_timestamp(seconds, 0).expect("in range");
        let local = moment.with_timezone(&FixedOffset::east_opt(quarter_hours * 900).expect("in range"));
        for text in [local.to_rfc3339(), local.to_rfc2822(), local.format("%B %-d, %Y %I:%M:%S %p %z").to_string(), seconds.to_string()] {
            prop_assert_eq!(dates::parse(&text), Ok(moment), "{}", text);
        }
    }
}
