//! Profiles that are incomplete, or not at AWS. No account here is ever synced.

use keywright_tests::{Sandbox, text};

use super::{full_path, imported, strings, uses};

const GOOD: &str = "[good]\naws_access_key_id = AKIAEXAMPLEEXAMPLE01\naws_secret_access_key = the-good-secret\n";
const ORACLE: &str = "[DEFAULT]\nuser=ocid1.user.oc1..a\ntenancy=ocid1.tenancy.oc1..a\nregion=eu-frankfurt-1\n";

fn accounts(sandbox: &Sandbox) -> Vec<String> {
    let listed = sandbox.cli("account list").json();
    listed
        .as_array()
        .unwrap()
        .iter()
        .map(|account| text(&account["name"]).to_owned())
        .collect()
}

#[test]
fn half_a_profile_is_named_and_the_others_come_in() {
    let (sandbox, report) = imported(format!("[half]\naws_access_key_id = AKIAEXAMPLEEXAMPLE02\n{GOOD}"));
    assert_eq!(
        (sandbox.names(), accounts(&sandbox)),
        (vec!["good".into()], vec!["good".into()])
    );
    assert_eq!(
        strings(&report["warnings"]),
        ["Profile half was left out. It has no aws_secret_access_key."]
    );
}

#[test]
fn a_key_of_another_store_comes_in_and_makes_no_account() {
    for (id, settings) in [
        ("store", "endpoint_url = http://store.invalid:9000"),
        ("AKIAEXAMPLEEXAMPLE02", "s3 =\n  endpoint_url = http://127.0.0.1:9000"),
        (
            "AKIAEXAMPLEEXAMPLE02",
            "services = local\n[services local]\ns3 =\n  endpoint_url = http://127.0.0.1:9000",
        ),
        ("store", "region = us-east-1"),
    ] {
        let (sandbox, report) = imported(format!(
            "{GOOD}[store]\naws_access_key_id = {id}\naws_secret_access_key = its-secret\n{settings}"
        ));
        assert_eq!(sandbox.names(), ["good", "store"]);
        assert_eq!(
            (sandbox.secret("store"), accounts(&sandbox)),
            ("its-secret".into(), vec!["good".into()])
        );
        assert!(
            text(&report["warnings"][0]).starts_with("Profile store: It makes no account."),
            "{report}"
        );
    }
}

#[test]
fn a_profile_s_name_loses_its_quotes() {
    for section in ["[profile 'My work']", "[profile \"My work\"]"] {
        assert_eq!(imported(GOOD.replace("[good]", section)).0.names(), ["My work"]);
    }
}

#[test]
fn the_key_file_of_an_oracle_profile_is_a_use_of_its_key() {
    let sandbox = Sandbox::with_vault();
    sandbox.tool("openssl", "genrsa -out api.pem 2048").ok();
    sandbox.write("config", format!("{ORACLE}key_file=api.pem\n"));
    sandbox.cli("import config").ok();
    assert_eq!(
        uses(&sandbox, "DEFAULT"),
        ["config", "api.pem"].map(|name| full_path(&sandbox, name))
    );
}

#[test]
fn a_passphrase_is_asked_for_and_a_key_that_has_another_is_named() {
    let sandbox = Sandbox::with_vault();
    for name in ["one", "two"] {
        sandbox
            .tool(
                "openssl",
                &format!("genrsa -aes128 -passout pass:{name}-word -out {name}.pem 2048"),
            )
            .ok();
    }
    sandbox.write("config", format!("{ORACLE}key_file=one.pem\n[TWO]\nkey_file=two.pem\n"));
    sandbox.write("wrong", "neither");
    sandbox.write("right", "one-word");
    assert_eq!(sandbox.cli("import config").error(1)["code"], "passphrase_needed");
    assert_eq!(
        sandbox.cli("import config --passphrase-file wrong").error(1)["code"],
        "wrong_passphrase"
    );
    let report = sandbox.cli("import config --passphrase-file right").json();
    assert_eq!(
        strings(&report["warnings"]),
        ["Profile TWO was left out. The passphrase is wrong for this key."]
    );
    assert_eq!(sandbox.names(), ["DEFAULT"]);
}
