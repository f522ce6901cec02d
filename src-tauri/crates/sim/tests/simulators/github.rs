//! GitHub, judged by PyGithub.

use serde_json::{Value, json};

use crate::clients::{curl, python, start, text};

#[test]
fn pygithub_manages_user_and_deploy_keys() {
    let simulator = start("github");
    simulator.set_page_size(1);
    simulator.plant("planted");
    let public_pem = python(&simulator, include_str!("judges/github.py"));
    assert!(simulator.authenticates(text(&public_pem)));
    assert_eq!(simulator.keys()[1].roles, ["read"]);
}

#[test]
fn a_key_may_also_sign_but_only_once() {
    let simulator = start("github");
    let (account, line) = (simulator.account(), simulator.plant("laptop").public_key);
    let options = ["--oauth2-bearer", text(&account["token"])];
    let upload = |key: Value| {
        curl(
            &simulator,
            &options,
            "POST /user/ssh_signing_keys",
            json!({ "key": key }),
        )
    };
    assert_eq!(upload(json!(line)).status, 201);
    assert_eq!(
        upload(json!(line)).json()["errors"][0]["message"],
        "key is already in use"
    );
    assert_eq!(upload(json!("ssh-ed25519 nonsense")).status, 422);
}

#[test]
fn a_request_needs_a_user_agent() {
    let simulator = start("github");
    let account = simulator.account();
    let options = ["--oauth2-bearer", text(&account["token"]), "--header", "user-agent:"];
    assert_eq!(curl(&simulator, &options, "GET /user", Value::Null).status, 403);
}
