//! MongoDB, judged by `curl --digest`.

use std::time::Duration;

use keywright_sim::{MongoDb, Options, Simulator};
use serde_json::{Value, json};

use crate::clients::{Reply, curl, start, text, wait_until};

const KEYS: &str = "/api/public/v1.0/admin/apiKeys";

fn call_as(simulator: &Simulator, user: &Value, password: &Value, call: &str, body: Value) -> Reply {
    let user = format!("{}:{}", text(user), text(password));
    let accept = "accept: application/vnd.atlas.2023-01-01+json, application/json";
    curl(
        simulator,
        &["--digest", "--user", &user, "--header", accept],
        call,
        body,
    )
}

fn call(simulator: &Simulator, call: &str, body: Value) -> Reply {
    let account = simulator.account();
    call_as(simulator, &account["public_key"], &account["private_key"], call, body)
}

#[test]
fn curl_takes_a_global_key_through_its_life() {
    let simulator = start("mongodb");
    let create = format!("POST {KEYS}?pretty=true");
    let body = json!({ "desc": "metrics", "roles": ["GLOBAL_READ_ONLY"] });
    let key = call(&simulator, &create, body.clone()).json();
    assert_eq!(key["roles"], json!([{ "roleName": "GLOBAL_READ_ONLY" }]));
    assert!(text(&key["links"][0]["href"]).contains("/orgs/null/"));

    let page = call(&simulator, &format!("GET {KEYS}?pageNum=2&itemsPerPage=1"), Value::Null).json();
    assert_eq!(
        page["results"][0]["privateKey"],
        format!("********-****-****-{}", &text(&key["privateKey"])[24..])
    );

    let as_key = |call: &str, body| call_as(&simulator, &key["publicKey"], &key["privateKey"], call, body);
    assert_eq!(as_key(&format!("GET {KEYS}"), Value::Null).status, 200);
    assert_eq!(as_key(&create, body).json()["errorCode"], "USER_UNAUTHORIZED");
    assert_eq!(
        call_as(
            &simulator,
            &key["publicKey"],
            &json!("wrong"),
            &format!("GET {KEYS}"),
            Value::Null
        )
        .status,
        401
    );

    let delete = format!("DELETE {KEYS}/{}", text(&key["id"]));
    assert_eq!(call(&simulator, &delete, Value::Null).status, 204);
    let again = call(&simulator, &delete, Value::Null);
    assert_eq!(
        (again.status, text(&again.json()["errorCode"])),
        (400, "API_KEY_NOT_FOUND")
    );
    assert_eq!(as_key(&format!("GET {KEYS}"), Value::Null).status, 401);
}

#[test]
fn curl_recovers_from_a_stale_nonce() {
    let simulator = start("mongodb");
    // The challenge is held back, so that its nonce can grow old on the way.
    simulator.set_latency(Duration::from_secs(2));
    let reply = std::thread::scope(|scope| {
        let client = scope.spawn(|| call(&simulator, &format!("GET {KEYS}"), Value::Null));
        wait_until(|| !simulator.requests().is_empty());
        simulator.advance(Duration::from_secs(61));
        simulator.set_latency(Duration::ZERO);
        client.join().unwrap()
    });
    assert_eq!(reply.status, 200);
    assert_eq!(
        simulator
            .requests()
            .iter()
            .map(|exchange| exchange.status)
            .collect::<Vec<_>>(),
        [401, 401, 200]
    );
}

#[test]
fn the_global_access_list_binds_every_global_key() {
    let simulator = start("mongodb");
    let add = |block| {
        call(
            &simulator,
            "POST /api/public/v1.0/admin/accessList",
            json!({ "cidrBlock": block }),
        )
        .json()
    };
    let loopback = add("127.0.0.0/8");
    assert_eq!(add("203.0.113.0/24")["cidrBlock"], "203.0.113.0/24");
    call(
        &simulator,
        &format!("DELETE /api/public/v1.0/admin/accessList/{}", text(&loopback["id"])),
        Value::Null,
    );
    assert_eq!(call(&simulator, &format!("GET {KEYS}"), Value::Null).status, 403);
}

#[test]
fn an_organization_key_has_project_roles_and_its_own_access_list() {
    for (mongodb, base) in [
        (MongoDb::Organization, "/api/public/v1.0"),
        (MongoDb::Atlas, "/api/atlas/v2"),
    ] {
        let simulator = Simulator::start_with(
            "mongodb",
            Options {
                mongodb,
                ..Options::default()
            },
        )
        .unwrap();
        let keys = format!("{base}/orgs/{}/apiKeys", text(&simulator.account()["org_id"]));
        let create = |role| {
            call(
                &simulator,
                &format!("POST {keys}"),
                json!({ "desc": "ci", "roles": [role] }),
            )
        };
        assert_eq!(create("GLOBAL_OWNER").status, 400);
        let key = create("ORG_MEMBER").json();
        let id = text(&key["id"]);

        let project = &call(&simulator, &format!("GET {base}/groups"), Value::Null).json()["results"][0]["id"];
        call(
            &simulator,
            &format!("PATCH {base}/groups/{}/apiKeys/{id}", text(project)),
            json!({ "roles": ["GROUP_OWNER"] }),
        );
        let edited = call(
            &simulator,
            &format!("PATCH {keys}/{id}"),
            json!({ "roles": ["ORG_READ_ONLY"] }),
        )
        .json();
        assert_eq!(
            edited["roles"][0],
            json!({ "groupId": project, "roleName": "GROUP_OWNER" })
        );

        let list = || {
            call_as(
                &simulator,
                &key["publicKey"],
                &key["privateKey"],
                &format!("GET {keys}"),
                Value::Null,
            )
        };
        call(
            &simulator,
            &format!("POST {keys}/{id}/accessList"),
            json!([{ "ipAddress": "203.0.113.7" }]),
        );
        assert_eq!(list().status, 403);
        call(
            &simulator,
            &format!("DELETE {keys}/{id}/accessList/203.0.113.7%2F32"),
            Value::Null,
        );
        assert_eq!(list().status, 200);
    }
}
