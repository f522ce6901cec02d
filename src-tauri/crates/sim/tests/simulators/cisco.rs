//! Cisco, judged by its own SDK.

use std::time::Duration;

use keywright_sim::{Fault, RateLimit, Simulator, Target};
use serde_json::{Value, json};

use crate::clients::{curl, python, start, text};

fn sign_in(simulator: &Simulator) -> String {
    let account = simulator.account();
    let user = format!("{}:{}", text(&account["client_id"]), text(&account["client_secret"]));
    let options = ["--user", &user, "--data", "grant_type=client_credentials"];
    text(&curl(simulator, &options, "POST /auth/v2/token", Value::Null).json()["access_token"]).into()
}

#[test]
fn the_sdk_takes_a_key_through_its_life() {
    let simulator = start("cisco");
    let secrets = python(&simulator, include_str!("judges/cisco.py"));
    assert!(!simulator.authenticates(text(&secrets["old"])));
    assert!(simulator.authenticates(text(&secrets["new"])));
    assert_eq!(simulator.keys()[1].name, "Network RO");
}

#[test]
fn a_key_that_breaks_a_rule_is_not_made() {
    let simulator = start("cisco");
    let token = sign_in(&simulator);
    for (field, value) in [
        ("name", json!("with-hyphen")),
        ("name", json!("n".repeat(257))),
        ("description", json!("d".repeat(257))),
        ("scopes", json!([])),
        ("allowedIPs", json!(["10.0.0.0/33"])),
        ("expireAt", json!("2001-01-01T00:00:00Z")),
    ] {
        let mut body = json!({ "name": "a_name", "scopes": ["reports:read"] });
        body[field] = value;
        assert_eq!(
            curl(&simulator, &["--oauth2-bearer", &token], "POST /admin/v2/apiKeys", body).status,
            400,
            "{field}"
        );
    }
    assert_eq!(simulator.keys().len(), 1);
}

#[test]
fn a_token_serves_fourteen_calls_a_minute_for_an_hour() {
    let simulator = start("cisco");
    let token = sign_in(&simulator);
    let list = || {
        curl(
            &simulator,
            &["--oauth2-bearer", &token],
            "GET /admin/v2/apiKeys",
            Value::Null,
        )
    };
    simulator.set_rate_limit(RateLimit::Real);
    for _ in 0..14 {
        simulator.advance(Duration::from_secs(1));
        assert_eq!(list().status, 200);
    }
    let refused = list();
    assert_eq!(refused.status, 429);
    simulator.advance(Duration::from_secs(refused.header("retry-after").parse().unwrap()));
    assert_eq!(list().status, 200);
    simulator.advance(Duration::from_secs(3600));
    assert_eq!(list().json(), json!({ "error": "invalid_request" }));
}

#[test]
fn a_listing_has_no_addresses_and_may_have_odd_dates() {
    let simulator = start("cisco");
    simulator.plant("unused");
    simulator.set_quirks(true);
    let listing = curl(
        &simulator,
        &["--oauth2-bearer", &sign_in(&simulator)],
        "GET /admin/v2/apiKeys",
        Value::Null,
    );
    let key = &listing.json()["keys"][1];
    assert_eq!(
        (key.get("allowedIPs"), key.get("clientSecret"), text(&key["lastUsedAt"])),
        (None, None, "")
    );
    assert!(text(&key["modifiedAt"]).ends_with("Z00:00"));
}

#[test]
fn a_token_request_is_not_a_change() {
    let simulator = start("cisco");
    simulator.inject(Target::Change, Fault::ServerErrorBefore);
    sign_in(&simulator);
    assert_eq!(simulator.clear_faults(), 1);
}
