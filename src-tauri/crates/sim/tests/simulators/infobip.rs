//! Infobip's rules for fields, its daily limits, and what an API key may not do.

use std::time::Duration;

use chrono::{TimeDelta, Utc};
use keywright_sim::Simulator;
use serde_json::{Value, json};

use crate::clients::{Reply, curl, start, text};

const CREATE: &str = "POST /settings/2/api-keys";

fn call(simulator: &Simulator, call: &str, body: Value) -> Reply {
    let account = simulator.account();
    curl(
        simulator,
        &[
            "--user",
            &format!("{}:{}", text(&account["username"]), text(&account["password"])),
        ],
        call,
        body,
    )
}

#[test]
fn a_key_lasts_a_year_works_until_disabled_and_never_manages_keys() {
    let simulator = start("infobip");
    assert_eq!(
        call(&simulator, "GET /settings/2/api-keys", Value::Null)
            .json()
            .get("apiKeys"),
        None
    );
    let key = call(&simulator, CREATE, json!({ "name": "sms" })).json();
    assert_eq!(
        call(&simulator, "GET /settings/2/api-keys?name=sms", Value::Null).json()["apiKeys"],
        json!([key])
    );
    let lifetime = simulator.keys()[0].expires_at.unwrap() - Utc::now();
    assert!((lifetime - TimeDelta::days(365)).abs() < TimeDelta::days(1));

    let header = format!("authorization: App {}", text(&key["apiKeySecret"]));
    let with_key = |call| curl(&simulator, &["--header", &header], call, Value::Null);
    assert_eq!(with_key("GET /account/1/balance").status, 200);
    assert_eq!(with_key("GET /settings/2/api-keys").json()["errorCode"], "E401");

    let path = format!("/settings/2/api-keys/{}", text(&key["id"]));
    assert_eq!(call(&simulator, &format!("DELETE {path}"), Value::Null).status, 405);
    assert_eq!(
        call(
            &simulator,
            &format!("PUT {path}"),
            json!({ "platform": [], "scopeGuids": [] })
        )
        .status,
        400
    );
    assert_eq!(
        call(&simulator, &format!("PUT {path}"), json!({ "enabled": false })).json()["name"],
        "sms"
    );
    let refusal = with_key("GET /account/1/balance").json();
    assert_eq!(refusal["requestError"]["serviceException"]["messageId"], "UNAUTHORIZED");
}

#[test]
fn a_refusal_names_the_field() {
    let simulator = start("infobip");
    let link = json!([{ "applicationId": "shop" }]);
    for (field, body) in [
        ("name", json!({})),
        (
            "permissions",
            json!({ "name": "k", "permissions": ["PUBLIC_API", "WEB_SDK"] }),
        ),
        (
            "platform",
            json!({ "name": "k", "permissions": ["PUBLIC_API"], "platform": link }),
        ),
        (
            "platform",
            json!({ "name": "k", "accountId": "8F0792F86035A9F4290821F1EE6BC06A", "platform": link }),
        ),
        ("validFrom", json!({ "name": "k", "validFrom": "2001-01-01T00:00:00" })),
        (
            "validTo",
            json!({ "name": "k", "validFrom": "2999-01-02T00:00:00", "validTo": "2999-01-01T00:00:00" }),
        ),
        ("allowedIPs", json!({ "name": "k", "allowedIPs": ["office"] })),
    ] {
        assert_eq!(
            call(&simulator, CREATE, body).json()["violations"][0]["property"],
            field
        );
    }
    assert!(simulator.keys().is_empty());
}

#[test]
fn creates_are_limited_by_the_day() {
    let simulator = start("infobip");
    simulator.set_daily_limit(1);
    let create = || call(&simulator, CREATE, json!({ "name": "k" })).status;
    assert_eq!([create(), create()], [200, 429]);
    simulator.advance(Duration::from_secs(86_400));
    assert_eq!(create(), 200);
}
