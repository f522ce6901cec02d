//! Keys going out, judged by the tools that read them.

use keywright_api::{ErrorCode, commands::*};

use crate::desk::{Desk, text};

#[test]
fn every_offered_format_of_an_imported_key_is_that_key() {
    for (kind, offered) in [("rsa -b 2048", 11), ("ed25519", 10), ("ecdsa", 10)] {
        let desk = Desk::new();
        let line = desk.shell(&format!("ssh-keygen -q -t {kind} -N '' -C key -f key; cat key.pub"));
        desk.must(desk.importing("key"));
        let (fingerprints, public_pem) = (desk.show("key").key.fingerprints, desk.show("key").public_pem.unwrap());
        let options = desk.must(ListExportFormats { key: "key".into() });
        assert_eq!(options.len(), offered);
        for ExportOption { format, secret, .. } in options {
            let to = Output::File {
                path: desk.path("out"),
                overwrite: true,
            };
            desk.must(ExportKey {
                key: "key".into(),
                format,
                to,
                ..ExportKey::default()
            });
            let (judge, expected) = match format {
                ExportFormat::Openssh => ("cat out", &line),
                ExportFormat::PrivateOpenssh => ("ssh-keygen -y -f out", &line),
                ExportFormat::PublicPem | ExportFormat::PublicDer => ("openssl pkey -pubin -in out", &public_pem),
                ExportFormat::Env => (". ./out; echo \"$KEY\" | openssl pkey -pubout", &public_pem),
                ExportFormat::Jwk | ExportFormat::Jwks | ExportFormat::PrivateJwk => {
                    let read = desk.must(Inspect {
                        source: Source::File(desk.path("out")),
                        passphrase: None,
                    });
                    assert_eq!((Some(read.fingerprints), read.private), (fingerprints.clone(), secret));
                    continue;
                }
                _ => ("openssl pkey -in out -pubout", &public_pem),
            };
            assert_eq!(desk.shell(judge), expected.trim_end(), "{kind} as {format:?}");
            assert_eq!(desk.shell("stat -c %a out"), "600");
        }
    }
}

#[test]
fn a_passphrase_is_used_or_refused_and_never_ignored() {
    let desk = Desk::new();
    desk.must(GeneratePair {
        name: "key".into(),
        ..GeneratePair::default()
    });
    for option in desk.must(ListExportFormats { key: "key".into() }) {
        let (format, passphrase) = (option.format, Some("word".into()));
        match desk.run(ExportKey {
            key: "key".into(),
            format,
            passphrase,
            ..ExportKey::default()
        }) {
            Ok(delivered) => {
                let error = desk
                    .run(Inspect {
                        source: Source::Text(text(delivered).into()),
                        passphrase: None,
                    })
                    .unwrap_err();
                assert_eq!(error.code, ErrorCode::PassphraseNeeded);
            }
            Err(error) => assert!(
                !option.takes_passphrase && error.fields[0].field == "passphrase",
                "{format:?}"
            ),
        }
    }
}

#[test]
fn every_field_becomes_a_variable_even_of_a_secret_shown_once() {
    let desk = Desk::new();
    let export = |key: &str| {
        text(desk.must(ExportKey {
            key: key.into(),
            format: ExportFormat::Env,
            ..ExportKey::default()
        }))
    };
    desk.import("name,username,secret\nMy db,ann,$(echo ran) 'x'").unwrap();
    assert_eq!(
        desk.shell(&format!("{}echo \"$MY_DB/$MY_DB_USERNAME\"", export("My db"))),
        "$(echo ran) 'x'/ann"
    );

    let id = desk
        .must(CreateToken {
            name: "once".into(),
            show_once: true,
            ..CreateToken::default()
        })
        .key
        .id;
    assert_eq!(export(id.as_str()), format!("ONCE={}\n", desk.secret(id.as_str())));
}

#[test]
fn the_curl_line_works_and_holds_no_secret() {
    let desk = Desk::new();
    let infobip = desk.add_account("sms", "infobip");
    let labels = keywright_api::commands::Labels {
        roles: vec!["sms:message:send".into()],
        ..Default::default()
    };
    desk.must(CreateToken {
        name: "sender".into(),
        account: Some("sms".into()),
        labels,
        ..CreateToken::default()
    });
    let export = |format| {
        text(desk.must(ExportKey {
            key: "sender".into(),
            format,
            ..ExportKey::default()
        }))
    };
    let line = export(ExportFormat::Curl);
    assert!(line.contains(infobip.endpoint()) && !line.contains(&desk.secret("sender")));
    assert!(
        desk.shell(&format!(
            "export no_proxy=127.0.0.1 {}{line}",
            export(ExportFormat::Env)
        ))
        .contains("balance")
    );
}

#[test]
fn overwriting_follows_a_link_and_spares_what_opens_the_vault() {
    let desk = Desk::new();
    desk.import("TOKEN=value").unwrap();
    desk.shell("touch target; ln -s target link");
    let export = |name| {
        let to = Output::File {
            path: desk.path(name),
            overwrite: true,
        };
        desk.run(ExportKey {
            key: "TOKEN".into(),
            format: ExportFormat::Env,
            to,
            ..ExportKey::default()
        })
    };
    export("link").unwrap();
    assert_eq!(desk.shell("cat target"), "TOKEN=value");
    for name in ["vault.key", "vault/vault-1.db", "vault/vault.header"] {
        assert_eq!(export(name).unwrap_err().code, ErrorCode::FileExists);
    }
}

#[test]
fn a_value_that_only_a_shell_can_read_is_never_saved_as_a_dotenv_file() {
    let desk = Desk::new();
    desk.import("name,secret\nA,it's $5").unwrap();
    let export = |to| {
        desk.run(ExportKey {
            key: "A".into(),
            format: ExportFormat::Env,
            to,
            ..ExportKey::default()
        })
    };
    assert_eq!(export(desk.file(".env")).unwrap_err().code, ErrorCode::Unsupported);
    assert!(!desk.path(".env").exists());
    assert!(export(Output::Reply).unwrap().warning.unwrap().contains("for a shell"));
}

#[test]
fn a_saved_secret_and_an_aws_profile_are_uses_of_their_key() {
    let desk = Desk::new();
    desk.import("[ci]\naws_access_key_id = AKIAMADEUP0123456789\naws_secret_access_key = made-up")
        .unwrap();
    desk.must(GetSecret {
        key: "ci".into(),
        field: None,
        to: desk.file("secret"),
        previous: false,
    });
    let (format, to) = (ExportFormat::AwsProfile, desk.file("credentials"));
    desk.must(ExportKey {
        key: "ci".into(),
        format,
        to,
        ..ExportKey::default()
    });
    assert_eq!(
        desk.show("ci").uses,
        ["secret", "credentials"].map(|name| desk.path(name).display().to_string())
    );
}
