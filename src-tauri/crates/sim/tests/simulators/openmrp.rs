//! OpenMRP's version header, expansions, idempotency keys, paging and rotation.

use std::time::Duration;

use chrono::{TimeDelta, Utc};
use keywright_sim::Simulator;
use serde_json::{Value, json};

use crate::clients::{Reply, curl, start, text};

pub const LIST: &str = "GET /v1/auth/api-keys";
const VERSION: &str = "openmrp-version: 1.0.forge-preview.9";

fn call_with(simulator: &Simulator, secret: &Value, header: &str, call: &str, body: Value) -> Reply {
    curl(
        simulator,
        &["--oauth2-bearer", text(secret), "--header", VERSION, "--header", header],
        call,
        body,
    )
}

pub fn call(simulator: &Simulator, call: &str, body: Value) -> Reply {
    call_with(simulator, &simulator.account()["api_key"], "accept: */*", call, body)
}

pub fn create(simulator: &Simulator, idempotency_key: &str, name: &str) -> Reply {
    let body = json!({ "name": name, "role_id": "rl_02user", "expires_at": "2999-01-01T00:00:00Z" });
    let header = format!("idempotency-key: {idempotency_key}");
    call_with(
        simulator,
        &simulator.account()["api_key"],
        &header,
        "POST /v1/auth/api-keys",
        body,
    )
}

#[test]
fn managing_keys_needs_the_version_header_and_an_admin() {
    let simulator = start("openmrp");
    assert_eq!(
        curl(&simulator, &[], LIST, Value::Null).json()["error"]["code"],
        "api_version_required"
    );
    let user = json!(simulator.plant("user").secret);
    assert_eq!(
        call_with(&simulator, &user, "accept: */*", LIST, Value::Null).status,
        403
    );
}

#[test]
fn an_idempotency_key_replays_the_secret_for_thirty_days() {
    let simulator = start("openmrp");
    simulator.set_activation_delay(Duration::from_secs(600));
    let first = create(&simulator, "once", "orders");
    assert_eq!(
        create(&simulator, "once", "orders").json()["error"]["code"],
        "idempotency_in_progress"
    );
    simulator.advance(Duration::from_secs(600));
    assert_eq!(
        (first.status, &create(&simulator, "once", "orders").body),
        (201, &first.body)
    );
    assert_eq!(
        create(&simulator, "once", "other").json()["error"]["type"],
        "idempotency_error"
    );
    assert_eq!(simulator.keys().len(), 2);
    simulator.advance(Duration::from_secs(30 * 86_400));
    create(&simulator, "once", "orders");
    assert_eq!(simulator.keys().len(), 3);
}

#[test]
fn a_relative_link_pages_and_keeps_the_expansions() {
    let simulator = start("openmrp");
    simulator.plant("second");
    simulator.set_page_size(1);
    assert_eq!(
        call(&simulator, LIST, Value::Null).json()["data"][0]["role"],
        Value::Null
    );
    let first = call(&simulator, &format!("{LIST}?include[]=role"), Value::Null).json();
    let second = call(
        &simulator,
        &format!("GET {}", text(&first["page_info"]["next_page_url"])),
        Value::Null,
    )
    .json();
    let role = &second["data"][0]["role"];
    assert_eq!((text(&role["type"]), &role["permissions"]), ("user", &Value::Null));
    assert_eq!(second["page_info"]["has_next_page"], false);
}

#[test]
fn a_filtered_listing_pages_both_ways_and_resumes_where_it_stopped() {
    let simulator = start("openmrp");
    for name in ["shop a", "other", "shop b", "other", "other", "shop c"] {
        simulator.plant(name);
    }
    let names = |page: &Value| {
        json!(
            page["data"]
                .as_array()
                .unwrap()
                .iter()
                .map(|key| &key["name"])
                .collect::<Vec<_>>()
        )
    };
    let follow = |page: &Value, link: &str| {
        call(
            &simulator,
            &format!("GET {}", text(&page["page_info"][link])),
            Value::Null,
        )
        .json()
    };

    let first = call(&simulator, &format!("{LIST}?q=SHOP&limit=2"), Value::Null).json();
    assert_eq!(names(&first), json!(["shop a", "shop b"]));
    assert_eq!(first["page_info"]["has_prev_page"], false);
    // The position of “shop c” among all keys. A count of matches would make each page filter from the start.
    assert!(text(&first["page_info"]["next_page_url"]).contains("cursor=6"));
    let second = follow(&first, "next_page_url");
    assert_eq!(names(&second), json!(["shop c"]));
    assert_eq!(second["page_info"]["has_next_page"], false);
    assert_eq!(names(&follow(&second, "previous_page_url")), names(&first));
}

#[test]
fn rotation_kills_the_old_key_at_once_unless_given_grace() {
    let simulator = start("openmrp");
    let rotate = |key: &Value, body| {
        call(
            &simulator,
            &format!(
                "POST /v1/auth/api-keys/{}/actions/rotate",
                text(&key["api_key_info"]["id"])
            ),
            body,
        )
    };
    let works = |key: &Value| simulator.authenticates(text(&key["api_key_secret"]));
    let in_days = |days| json!({ "revoke_at": Utc::now() + TimeDelta::days(days) });

    let first = create(&simulator, "once", "orders").json();
    let second = rotate(&first, json!({})).json();
    assert!(!works(&first));
    assert_eq!(second["api_key_info"]["expires_at"], "2999-01-01T00:00:00Z");
    assert_eq!(rotate(&first, json!({})).status, 401);

    assert_eq!(rotate(&second, in_days(31)).json()["error"]["param"], "revoke_at");
    let third = rotate(&second, in_days(1)).json();
    assert!(works(&second));
    simulator.advance(Duration::from_secs(86_400));
    assert_eq!((works(&second), works(&third)), (false, true));
}

#[test]
fn an_idempotency_key_replays_nothing_for_another_credential() {
    let simulator = start("openmrp");
    let other_admin = simulator.console_credential();
    let secret_for = |credential: &Value| {
        let body = json!({ "name": "orders", "role_id": "rl_02user" });
        let reply = call_with(
            &simulator,
            credential,
            "idempotency-key: once",
            "POST /v1/auth/api-keys",
            body,
        );
        text(&reply.json()["api_key_secret"]).to_owned()
    };
    let first = secret_for(&simulator.account()["api_key"]);
    assert_ne!(secret_for(&other_admin["api_key"]), first);
    assert_eq!(secret_for(&simulator.account()["api_key"]), first);
}
