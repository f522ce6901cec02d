//! `set`, `versions`, `get --previous`, `use` and `deliver`.

use keywright_tests::{Sandbox, text};
use serde_json::json;

#[test]
fn a_value_is_set_delivered_and_still_to_be_had() {
    let sandbox = Sandbox::with_vault();
    sandbox.write(".env", "export STRIPE='sk_test_first_value_0001'\n");
    sandbox.cli("import .env").ok();
    sandbox.cli("use add STRIPE pipeline").ok();
    assert_eq!(
        sandbox.cli("set STRIPE").stdin("sk_test_second_value_0002\n").json()["version"],
        2
    );

    assert_eq!(sandbox.names(), ["STRIPE"]);
    assert_eq!(sandbox.cli("list --all").json().as_array().unwrap().len(), 2);
    assert_eq!(sandbox.cli("get STRIPE --previous").ok(), "sk_test_first_value_0001\n");
    assert_eq!(sandbox.cli("versions STRIPE").json()[1]["name"], "STRIPE (v1)");
    assert_eq!(sandbox.cli("use list STRIPE").json()[0]["state"], "stale");

    let preview = sandbox.cli("deliver STRIPE --preview").ok();
    assert!(preview.contains("Line 1: STRIPE changes") && !preview.contains("second_value"));
    assert!(sandbox.read(".env").contains("first"));
    let delivered = sandbox.cli("deliver STRIPE").json();
    assert_eq!(sandbox.read(".env"), "export STRIPE='sk_test_second_value_0002'\n");
    sandbox.cli("use confirm STRIPE").arg(text(&delivered[1]["id"])).ok();
    assert_eq!(sandbox.cli("deliver STRIPE").json(), json!([]));

    sandbox.cli("use remove STRIPE .env").ok();
    assert_eq!(sandbox.cli("show STRIPE").json()["uses"], json!(["pipeline"]));
}

#[test]
fn random_values_are_stored_and_not_printed() {
    let sandbox = Sandbox::with_vault();
    let said = sandbox.cli("add session --random").ok();
    let first = sandbox.secret("session");
    assert!(first.len() == 40 && !said.contains(&first));

    sandbox.cli("set session --random 64").ok();
    assert_eq!(sandbox.secret("session").len(), 64);
    assert_eq!(sandbox.cli("set session --random 3").error(1)["code"], "invalid_input");
    assert_eq!(sandbox.cli("set absent --random").error(1)["code"], "not_found");
}

#[test]
fn two_keys_with_one_value_part_when_either_changes() {
    let sandbox = Sandbox::with_vault();
    let file = |db, admin| format!("DB_PASSWORD={db}\nADMIN_PASSWORD={admin}\nURL=postgres://app:{db}@db/shop\n");
    sandbox.write(".env", file("changeme123x9Q", "changeme123x9Q"));
    sandbox.cli("import .env").ok();

    assert_eq!(
        sandbox.cli("set DB_PASSWORD").stdin("n3wpassword4Tz").json()["changed_along"],
        json!(["URL"])
    );
    assert_eq!(sandbox.secret("ADMIN_PASSWORD"), "changeme123x9Q");
    assert_eq!(sandbox.secret("URL"), "postgres://app:n3wpassword4Tz@db/shop");
    assert_eq!(
        sandbox.cli("get URL --previous").ok(),
        "postgres://app:changeme123x9Q@db/shop\n"
    );
    sandbox.cli("deliver DB_PASSWORD").ok();
    assert_eq!(sandbox.read(".env"), file("n3wpassword4Tz", "changeme123x9Q"));
    for key in ["DB_PASSWORD", "ADMIN_PASSWORD", "URL"] {
        assert_eq!(sandbox.cli("use list").arg(key).json()[0]["state"], "current", "{key}");
    }
}

#[test]
fn a_variable_that_has_left_a_shared_value_is_not_stale_by_the_other() {
    let sandbox = Sandbox::with_vault();
    for content in [
        "A_PW=samepass9876\nB_PW=samepass9876\n",
        "A_PW=otherpass5432\nB_PW=samepass9876\n",
    ] {
        sandbox.write(".env", content);
        sandbox.cli("import .env").ok();
    }
    let report = &sandbox.cli("use list A_PW").json()[0];
    assert_eq!(
        (&report["state"], &report["slots"]),
        (&json!("current"), &json!(["A_PW"]))
    );
    sandbox.cli("deliver A_PW").ok();
    assert_eq!(sandbox.read(".env"), "A_PW=otherpass5432\nB_PW=samepass9876\n");
}

#[test]
fn values_that_have_changed_places_are_new_versions() {
    let sandbox = Sandbox::with_vault();
    let [first, second] = ["sk_test_first_value_0001", "sk_test_second_value_0002"];
    for (a, b) in [(first, second), (second, first)] {
        sandbox.write(".env", format!("A_KEY={a}\nB_KEY={b}\n"));
        sandbox.cli("import .env").ok();
        assert_eq!([sandbox.secret("A_KEY"), sandbox.secret("B_KEY")], [a, b]);
    }
    assert_eq!(sandbox.cli("use list A_KEY").json()[0]["state"], "current");
}
