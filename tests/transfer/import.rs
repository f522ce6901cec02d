//! Key files, `.env` files and sheets coming in.

use keywright_api::{ErrorCode, commands::*};

use crate::desk::{Desk, text};

const TOKEN: &str = "a-token-of-distinctive-length";

#[test]
fn a_preview_tells_what_the_import_does_and_changes_nothing() {
    let desk = Desk::new();
    desk.import(&format!("OLD={TOKEN}\nTAKEN=1")).unwrap();
    let path = desk.write(
        "app.env",
        format!("AGAIN={TOKEN}\nTAKEN=2\nEMPTY=\nURL=\"${{HOST}}/a\"\n"),
    );
    let preview = desk.must(Import {
        apply: false,
        ..desk.importing("app.env")
    });
    assert_eq!(desk.names(), ["OLD", "TAKEN"]);
    assert_eq!(
        desk.must(ListHistory {
            action: Some(Action::Import),
            ..ListHistory::default()
        })
        .total,
        2
    );

    let report = desk.must(desk.importing("app.env"));
    assert_eq!(
        format!(
            "{:?}",
            ImportReport {
                applied: true,
                ..preview
            }
        ),
        format!("{report:?}")
    );
    assert_eq!((report.new_keys, report.duplicates), (2, 1));
    assert_eq!(report.items[0].duplicate_of.as_deref(), Some("OLD"));
    assert_eq!(report.warnings, ["Line 3 has no value, and was left out."]);
    assert!(!format!("{report:?}").contains(TOKEN));
    assert_eq!(
        [desk.secret("TAKEN"), desk.secret("TAKEN-2"), desk.secret("URL")],
        ["1", "2", "${HOST}/a"]
    );
    assert_eq!(desk.show("URL").uses, [path.display().to_string()]);
    assert_eq!(desk.must(desk.importing("app.env")).new_keys, 0);
}

#[test]
fn values_that_are_equal_by_chance_or_by_design_all_come_in() {
    let desk = Desk::new();
    desk.import(&format!("DEBUG=true\nCACHE=true\nA={TOKEN}\nB={TOKEN}\nA={TOKEN}"))
        .unwrap();
    desk.import("VERBOSE=true").unwrap();
    assert_eq!(desk.names(), ["A", "B", "CACHE", "DEBUG", "VERBOSE"]);

    let logins = format!("name,username,password\nsite,ann,{TOKEN}\nsite,bob,{TOKEN}\n");
    assert_eq!([(); 2].map(|()| desk.import(&logins).unwrap().new_keys), [2, 0]);
}

#[test]
fn one_bad_row_keeps_every_row_out() {
    let desk = Desk::new();
    let error = desk
        .import("name,secret,expires\na,1,2027-01-31\nb,2,01/02/2027\n")
        .unwrap_err();
    assert!(
        error.code == ErrorCode::Ambiguous && error.message.starts_with("Line 3:"),
        "{error}"
    );
    desk.write("two.env", "A=1\nB=2");
    assert!(
        desk.run(Import {
            name: Some("one".into()),
            ..desk.importing("two.env")
        })
        .is_err()
    );
    assert!(desk.names().is_empty());
}

#[test]
fn a_password_manager_s_row_loses_nothing() {
    let desk = Desk::new();
    let report = desk.import(
        "folder,favorite,type,name,notes,fields,reprompt,login_uri,login_username,login_password,login_totp\n\
         Work,,login,Site\u{a0}#1,hello,pin: 1,0,https://example.org,ann,pw,seed\n,,note,Licence,the key,,0,,,,\n",
    );
    assert_eq!(report.unwrap().format, "Bitwarden export");
    let site = desk.show("Site  1");
    assert_eq!(
        (site.note.as_str(), site.uses, site.key.tags),
        ("hello", vec!["https://example.org".into()], vec!["Work".into()])
    );
    assert_eq!(
        [
            "Site  1",
            "Site  1#username",
            "Site  1#totp",
            "Site  1#custom_fields",
            "Licence"
        ]
        .map(|key| desk.secret(key)),
        ["pw", "ann", "seed", "pin: 1", "the key"]
    );
}

#[test]
fn a_sheet_with_no_known_header_waits_for_its_columns() {
    let desk = Desk::new();
    desk.write("sheet", "Geheimnis;Dienst\nhunter2;one\nhunter3;two\n");
    let preview = desk.must(Import {
        apply: false,
        ..desk.importing("sheet")
    });
    assert_eq!((preview.headers.len(), preview.items.len()), (2, 0));
    assert_eq!(
        desk.run(desk.importing("sheet")).unwrap_err().code,
        ErrorCode::Ambiguous
    );

    let with = |name, secret| Import {
        columns: Some(Columns {
            name,
            secret,
            has_header: Some(true),
            ..Columns::default()
        }),
        ..desk.importing("sheet")
    };
    assert!(desk.run(with(Some(0), Some(0))).is_err() && desk.run(with(Some(2), Some(0))).is_err());
    desk.must(with(Some(1), Some(0)));
    assert_eq!(desk.names(), ["one", "two"]);
    assert_eq!([desk.secret("one"), desk.secret("two")], ["hunter2", "hunter3"]);
}

#[test]
fn one_key_in_several_forms_is_one_record() {
    let desk = Desk::new();
    desk.shell("openssl genrsa -out plain.pem 1024; openssl pkey -in plain.pem -pubout -out old.pub");
    desk.shell("openssl pkey -in plain.pem -aes256 -passout pass:word -out locked.pem");
    assert!(
        desk.must(desk.importing("old.pub")).items[0]
            .warning
            .as_ref()
            .unwrap()
            .contains("weak")
    );
    assert!(!desk.show("old").key.has_secret);

    assert_eq!(
        desk.run(desk.importing("locked.pem")).unwrap_err().code,
        ErrorCode::PassphraseNeeded
    );
    desk.must(Import {
        passphrase: Some("word".into()),
        ..desk.importing("locked.pem")
    });
    assert_eq!(desk.secret("old").trim_end(), desk.shell("cat plain.pem"));
    assert_eq!(desk.must(desk.importing("plain.pem")).duplicates, 1);
    assert_eq!(desk.names(), ["old"]);
}

#[test]
fn the_inventory_has_no_secret_and_reads_back() {
    let (desk, other) = (Desk::new(), Desk::new());
    desk.import(&format!(
        "name,secret,roles,expires,note\n=cmd(),{TOKEN},read;write,2027-01-31T00:00:00Z,private words"
    ))
    .unwrap();
    desk.must(GeneratePair {
        name: "pair".into(),
        ..GeneratePair::default()
    });
    let [csv, json] = [TableFormat::Csv, TableFormat::Json].map(|format| {
        text(desk.must(ExportInventory {
            format,
            to: Output::Reply,
        }))
    });
    assert!(
        ["distinctive", "private words", "PRIVATE"]
            .iter()
            .all(|secret| !csv.contains(secret) && !json.contains(secret))
    );
    assert!(csv.contains("\"'=cmd()\""));
    assert_eq!(desk.import(&csv).unwrap().new_keys, 0);

    other.import(&csv).unwrap();
    let token = other.show("=cmd()").key;
    assert_eq!(
        (token.roles, token.expires_at),
        (vec!["read".into(), "write".into()], "2027-01-31T00:00:00Z".parse().ok())
    );
    assert_eq!(other.show("pair").public_pem, desk.show("pair").public_pem);
}

#[test]
fn a_second_column_of_secrets_is_kept_sealed_and_any_other_is_named() {
    let desk = Desk::new();
    let report = desk
        .import("a,first\nname,api_key,api_secret,owner,unused\nshop,the-key,the-secret,ops,\n")
        .unwrap();
    assert_eq!(
        [desk.secret("shop"), desk.secret("shop#api_key")],
        ["the-secret", "the-key"]
    );
    assert_eq!(
        report.warnings,
        [
            "Line 1 is above the table, and was left out.",
            "The column “owner” was left out."
        ]
    );

    desk.import("provider,key,secret\nmaps,maybe-secret,surely-secret\n")
        .unwrap();
    assert_eq!(
        (desk.names(), desk.secret("Line 2#key")),
        (vec!["Line 2".into(), "shop".into()], "maybe-secret".into())
    );
}

#[test]
fn a_bare_token_never_becomes_a_name() {
    let desk = Desk::new();
    let error = desk.import("q3Zk8vT1mN5xR7yB2cD4eA==\n").unwrap_err();
    assert!(
        error.hint.contains("add it as a key") && desk.names().is_empty(),
        "{error}"
    );
}

#[test]
fn lower_case_aws_names_do_not_hide_the_other_variables() {
    let desk = Desk::new();
    desk.import("aws_access_key_id=id\naws_secret_access_key=secret\nopenai_api_key=other\n")
        .unwrap();
    assert_eq!(desk.secret("openai_api_key"), "other");
}

#[test]
fn the_last_assignment_keeps_the_name() {
    let desk = Desk::new();
    desk.import("TOKEN=stale\nTOKEN=live\n").unwrap();
    assert_eq!([desk.secret("TOKEN"), desk.secret("TOKEN-2")], ["live", "stale"]);
}

#[test]
fn a_second_file_with_the_same_secret_joins_its_uses() {
    let desk = Desk::new();
    let paths = ["api.env", "worker.env"].map(|name| {
        let path = desk.write(name, format!("SHARED={TOKEN}"));
        desk.must(desk.importing(name));
        path.display().to_string()
    });
    assert_eq!(desk.show("SHARED").uses, paths);
}

#[test]
fn a_default_profile_with_only_shared_settings_is_left_out() {
    let desk = Desk::new();
    desk.shell("openssl genrsa -out key.pem 2048");
    let shared = "[DEFAULT]\nuser=ocid1.user.oc1..u\ntenancy=ocid1.tenancy.oc1..t\n";
    desk.write(
        "config",
        format!("{shared}[WEST]\nregion=us-phoenix-1\nkey_file=key.pem\n"),
    );
    assert_eq!(
        (desk.must(desk.importing("config")).new_accounts, desk.names()),
        (1, vec!["WEST".to_owned()])
    );
}

#[test]
fn a_name_that_the_user_gives_is_kept_even_for_a_key_that_is_here() {
    let desk = Desk::new();
    desk.shell("openssl genpkey -algorithm ed25519 -out key.pem");
    let import = |name: &str| {
        desk.must(Import {
            name: Some(name.into()),
            ..desk.importing("key.pem")
        })
        .new_keys
    };
    assert_eq!([import("first"), import("first"), import("second")], [1, 0, 1]);
}
