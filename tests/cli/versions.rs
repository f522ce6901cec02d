//! `set`, `versions`, `get --previous`, `use` and `deliver`.

use keywright_tests::{Sandbox, text};
use serde_json::json;

#[test]
fn a_value_is_set_delivered_and_still_to_be_had() {
    let sandbox = Sandbox::with_vault();
    sandbox.write(".env", "export STRIPE='sk_test_first_value_0001'\n");
    sandbox.cli("import .env").ok();
    sandbox.cli("use add STRIPE pipeline").ok();
    assert_eq!(sandbox.cli("set STRIPE").stdin("sk_test_second_value_0002\n").json()["version"], 2);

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
