//! Oracle and AWS profiles, in and out.

use std::sync::Arc;

use keywright_api::{ErrorCode, Host, commands::*};
use keywright_sim::Simulator;

use crate::desk::{Desk, text};

const DEFAULTS: &str = "[DEFAULT]\ntenancy=ocid1.tenancy.oc1..aaaa\nregion=eu-frankfurt-1\n";

/// Makes a key file, and returns its fingerprint.
fn make_key(desk: &Desk, file: &str) -> String {
    desk.shell(&format!(
        "openssl genrsa -out {file} 2048; openssl pkey -in {file} -pubout -outform DER | openssl md5 -c | cut -d' ' -f2"
    ))
}

#[test]
fn every_oracle_profile_becomes_an_account_and_a_key() {
    let desk = Desk::new();
    let (home, work) = (make_key(&desk, "home.pem"), make_key(&desk, "work.pem"));
    desk.shell("openssl rsa -traditional -aes128 -in work.pem -passout 'pass:a #b' -out locked.pem");
    let config = format!(
        "{DEFAULTS}user=ocid1.user.oc1..home\nfingerprint={home}\nkey_file={}\n[EAST]\nregion=us-ashburn-1\n\
         [WORK]\nuser=ocid1.user.oc1..work\nkey_file=locked.pem\npass_phrase=a #b\n[TEMP]\nsecurity_token_file=token\n",
        desk.path("home.pem").display()
    );
    desk.write("config", config);
    let report = desk.must(desk.importing("config"));
    assert_eq!((report.new_keys, report.new_accounts), (2, 3));
    assert!(
        report.warnings[0].starts_with("Profile WORK:") && report.warnings[0].contains(&work),
        "{:?}",
        report.warnings
    );
    assert!(report.warnings[1].starts_with("Profile TEMP was left out"));
    assert_eq!(desk.show("DEFAULT").signs_in_to, ["DEFAULT", "EAST"]);
    let accounts = desk.must(ListAccounts {});
    let regions: Vec<_> = accounts
        .iter()
        .filter_map(|account| account.settings.text("region"))
        .collect();
    assert_eq!(regions, ["eu-frankfurt-1", "us-ashburn-1", "eu-frankfurt-1"]);

    let again = desk.must(desk.importing("config"));
    assert_eq!((again.new_keys, again.new_accounts), (0, 0));
}

#[test]
fn a_bad_profile_is_named_and_the_good_one_comes_in() {
    for bad in ["user=ocid1.user.oc1..b\nkey_file=missing.pem", "user=nobody"] {
        let desk = Desk::new();
        make_key(&desk, "key.pem");
        desk.write(
            "config",
            format!("{DEFAULTS}user=ocid1.user.oc1..a\nkey_file=key.pem\n[BAD]\n{bad}"),
        );
        let report = desk.must(desk.importing("config"));
        assert!(report.warnings[0].starts_with("Profile BAD"), "{:?}", report.warnings);
        assert_eq!(
            (desk.names(), desk.must(ListAccounts {}).len()),
            (vec!["DEFAULT".to_owned()], 1)
        );
    }
}

struct Window;

impl Host for Window {}

#[test]
fn text_pasted_in_the_window_opens_no_file_and_finds_its_key_in_the_vault() {
    let desk = Desk::with_host(Some(Arc::new(Window)));
    let (fingerprint, path) = (make_key(&desk, "key.pem"), desk.path("key.pem"));
    let snippet = format!(
        "{DEFAULTS}user=ocid1.user.oc1..a\nfingerprint={fingerprint}\nkey_file={}",
        path.display()
    );
    assert_eq!(desk.import(&snippet).unwrap_err().code, ErrorCode::NotFound);
    desk.must(desk.importing("key.pem"));
    assert_eq!(desk.import(&snippet).unwrap().new_accounts, 1);
    assert_eq!(desk.show("key").signs_in_to, ["DEFAULT"]);
}

#[test]
fn an_exported_oracle_profile_points_at_its_key_and_reads_back() {
    let (desk, other) = (Desk::new(), Desk::new());
    let oracle = desk.add_account("cloud", "oci");
    desk.must(GeneratePair {
        name: "ci".into(),
        ..GeneratePair::default()
    });
    desk.must(UploadKey {
        key: "ci".into(),
        accounts: vec!["cloud".into()],
        ..UploadKey::default()
    });
    let export = |key_file| {
        let (to, key_to, profile) = (desk.file("config"), Some(desk.file(key_file)), Some("CI".into()));
        desk.run(ExportKey {
            key: "ci".into(),
            format: ExportFormat::OciConfig,
            to,
            key_to,
            profile,
            ..ExportKey::default()
        })
    };
    export("ci.pem").unwrap();
    assert_eq!(desk.shell("stat -c %a ci.pem; tail -1 ci.pem"), "600\nOCI_API_KEY");
    assert!(oracle.authenticates(&desk.shell("openssl pkey -in \"$(sed -n 's/key_file=//p' config)\" -pubout")));
    assert_eq!(export("second.pem").unwrap_err().code, ErrorCode::FileExists);
    assert!(!desk.path("second.pem").exists());

    assert!(other.must(desk.importing("config")).warnings.is_empty());
    assert_eq!(
        other.must(ListAccounts {})[0].settings.text("user"),
        oracle.account()["user"].as_str()
    );
}

#[test]
fn an_aws_profile_becomes_an_account_that_works_and_is_rewritten_by_rotation() {
    let (desk, aws) = (Desk::new(), Simulator::start("aws").unwrap());
    let field = |name: &str| aws.account()[name].as_str().unwrap().to_owned();
    let profile = format!(
        "[work]\naws_access_key_id = {}\naws_secret_access_key = {}\n",
        field("access_key_id"),
        field("secret_access_key")
    );
    let rest = format!("endpoint_url = {}\n[sso]\nrole_arn = arn\n", aws.endpoint());
    let path = desk.write("credentials", format!("{profile}{rest}"));
    assert_eq!(
        desk.must(desk.importing("credentials")).warnings,
        ["Profile sso was left out: it has no access key."]
    );
    assert_eq!(
        desk.must(ListAccounts {})[0].settings.text("endpoint"),
        Some(aws.endpoint())
    );
    desk.must(TestAccount { account: "work".into() });
    assert_eq!(desk.must(desk.importing("credentials")).new_accounts, 0);

    let export = |key: &str| {
        let (key, profile) = (key.into(), Some("work".into()));
        text(desk.must(ExportKey {
            key,
            format: ExportFormat::AwsProfile,
            profile,
            ..ExportKey::default()
        }))
    };
    assert_eq!(export("work"), profile);
    let rotation = desk.must(StartRotation {
        key: "work".into(),
        ..StartRotation::default()
    });
    let request = serde_json::json!({ "rotation": rotation.id, "place": path, "apply": true });
    desk.must(serde_json::from_value::<RewriteUse>(request).unwrap());
    let successor = export(rotation.new_key.unwrap().id.as_str());
    assert_ne!(successor, profile);
    assert_eq!(std::fs::read_to_string(path).unwrap(), successor + &rest);
}
