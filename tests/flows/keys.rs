//! Names, search, the local issuer, and telling which key something is.

use keywright_api::ErrorCode;
use keywright_tests::text;
use proptest::{prelude::*, test_runner::TestRunner};
use serde_json::json;

use crate::world::{World, each};

fn found(world: &World, search: &str) -> Vec<String> {
    each(&world.call("list_keys", json!({"search": search}))["keys"], "name")
        .into_iter()
        .map(str::to_owned)
        .collect()
}

#[test]
fn search_takes_words_and_filters_and_puts_a_names_beginning_first() {
    let world = World::new();
    let _simulator = world.connect("openmrp");
    world.place("openmrp", "Lager Übersicht").unwrap();
    world.add(
        "api",
        "one",
        json!({"tags": ["Prod", "eu west"], "expires": "2020-01-01"}),
    );
    world.add("an api", "two", json!({"roles": ["Ünique"], "expires": "2999-01-01"}));
    world.issue(
        "100% _sure",
        json!({"roles": ["admin"], "expires": (chrono::Utc::now() + chrono::Days::new(5)).to_rfc3339()}),
    );
    for (search, names) in [
        ("API", &["api", "an api"][..]),
        ("übersicht", &["Lager Übersicht"]),
        ("%", &["100% _sure"]),
        ("'; DROP TABLE keys; --", &[]),
        ("tag:prod", &["api"]),
        ("tag:\"eu west\" api", &["api"]),
        ("role:ünique", &["an api"]),
        ("role:prod", &[]),
        ("provider:openmrp", &["Lager Übersicht"]),
        ("provider:local", &["100% _sure"]),
        ("openmrp lager", &["Lager Übersicht"]),
        ("expires:30d", &["100% _sure"]),
        ("expires:past", &["api"]),
        ("status:expired", &["api"]),
    ] {
        assert_eq!(found(&world, search), names, "{search}");
    }
}

#[test]
fn pages_add_up_to_the_list_in_every_order() {
    let world = World::new();
    (0..7).for_each(|number| drop(world.add(&format!("key {number}"), "secret", json!({}))));
    for sort in ["name", "role", "status", "expiry", "created"] {
        let page = |offset, limit| {
            world.call(
                "list_keys",
                json!({"sort": sort, "descending": true, "offset": offset, "limit": limit}),
            )
        };
        let (first, second) = (page(0, 4), page(4, 4));
        assert_eq!((&first["total"], &second["total"]), (&json!(7), &json!(7)));
        assert_eq!(
            [each(&first["keys"], "id"), each(&second["keys"], "id")].concat(),
            each(&page(0, 9)["keys"], "id")
        );
    }
}

#[test]
fn a_restored_key_never_takes_a_name_that_is_in_use() {
    let world = World::new();
    let first = world.add("name", "first", json!({}));
    world.call("forget_keys", json!({"keys": ["name"]}));
    world.add("name", "second", json!({}));
    assert_eq!(
        world.call("restore_keys", json!({"keys": [first["id"]]}))[0]["name"],
        "name-2"
    );
    assert_eq!(
        (world.secret("name"), world.secret("name-2")),
        ("second".into(), "first".into())
    );
}

#[test]
fn an_issued_secret_ends_in_the_checksum_that_zlib_computes() {
    let world = World::new();
    world.issue("service", json!({}));
    let secret = world.secret("service");
    let check = "import string, sys, zlib
s = sys.stdin.read()
digits = string.digits + string.ascii_uppercase + string.ascii_lowercase
print(s[:3], len(s), sum(digits.index(c) * 62**i for i, c in enumerate(s[:-7:-1])) == zlib.crc32(s[3:-6].encode()))";
    let sandbox = keywright_tests::Sandbox::without_vault();
    assert_eq!(
        sandbox
            .tool(keywright_tests::judge("python"), "-c")
            .arg(check)
            .stdin(secret)
            .ok(),
        "kw_ 49 True\n"
    );
}

#[test]
fn a_role_in_use_stays_and_a_permission_has_a_domain_and_an_action() {
    let world = World::new();
    let role = |permission: &str| json!({"role": {"name": "billing", "permissions": [permission]}});
    assert_eq!(world.refusal("save_role", role("invoices")), ErrorCode::InvalidInput);
    world.call("save_role", role("invoices:read"));
    world.issue("service", json!({"roles": ["billing"]}));
    assert_eq!(
        world.refusal("delete_role", json!({"name": "billing"})),
        ErrorCode::Conflict
    );
    assert_eq!(
        world.refusal("edit_key", json!({"key": "service", "roles": ["absent"]})),
        ErrorCode::InvalidInput
    );
}

#[test]
fn a_repeated_permission_counts_once() {
    let world = World::new();
    let role = json!({"name": "billing", "permissions": ["orders:read", "orders:ship", " orders:read"]});
    assert_eq!(
        world.call("save_role", json!({"role": role}))["permissions"],
        json!(["orders:read", "orders:ship"])
    );
}

#[test]
fn a_saved_role_stands_for_its_scopes() {
    let world = World::new();
    let simulator = world.connect("cisco");
    let scopes = ["deployments.networks:read", "deployments.networks:write"];
    world.call(
        "save_role",
        json!({"role": {"name": "networks", "provider": "cisco", "permissions": scopes}}),
    );
    let request = json!({"name": "deploys", "account": "cisco", "values": {}, "labels": {"roles": ["networks"]}, "show_once": false});
    world.call("create_token", request);
    assert_eq!(simulator.keys().pop().unwrap().roles, scopes);
    assert_eq!(
        world.refusal("edit_key", json!({"key": "deploys", "roles": ["more"]})),
        ErrorCode::InvalidInput
    );
}

#[test]
fn identify_finds_a_key_in_a_pasted_line() {
    let world = World::new();
    world.add("token", "sk_live_0123456789abcdefWXYZ", json!({}));
    world.add("padded", " stored with stray space\n", json!({}));
    let pair = world.call(
        "generate_pair",
        json!({"name": "pair", "spec": {"algorithm": "ed25519"}, "labels": {}}),
    );
    let print = |kind: &str| text(&pair["fingerprints"][kind]).to_owned();
    for (pasted, name, matched_by) in [
        (
            "Authorization: Bearer sk_live_0123456789abcdefWXYZ\r\n".to_owned(),
            "token",
            "secret",
        ),
        (
            "export STRIPE='sk_live_0123456789abcdefWXYZ'".to_owned(),
            "token",
            "secret",
        ),
        ("sk_live_****WXYZ".to_owned(), "token", "redacted"),
        ("stored with stray space".to_owned(), "padded", "secret"),
        (
            format!("keyId=\"tenancy/user/{}\"", print("oci").to_uppercase()),
            "pair",
            "fingerprint",
        ),
        (
            format!("Accepted publickey for git: ED25519 {}", print("openssh")),
            "pair",
            "fingerprint",
        ),
        (print("sha256"), "pair", "fingerprint"),
        (world.proof("pair"), "pair", "public_key"),
    ] {
        let matches = world.rows("identify", json!({"text": pasted}));
        assert_eq!(matches.len(), 1, "{pasted}");
        assert_eq!(
            (text(&matches[0]["key"]["name"]), text(&matches[0]["matched_by"])),
            (name, matched_by)
        );
    }
    assert!(
        world
            .rows("identify", json!({"text": "sk_live_someone_elses_key_WXYZ"}))
            .is_empty()
    );
}

#[test]
fn pages_of_a_search_join_up_across_the_names_that_start_with_it_and_the_others() {
    let world = World::new();
    for name in ["zoo api", "api 2", "other", "an api", "api 3", "my api", "API 1"] {
        world.add(name, name, json!({}));
    }
    let all = ["API 1", "api 2", "api 3", "an api", "my api", "zoo api"];
    for (offset, limit) in (0..8).flat_map(|offset| [1, 2, 7].map(|limit| (offset, limit))) {
        let page = world.call("list_keys", json!({"search": "api", "offset": offset, "limit": limit}));
        assert_eq!(
            each(&page["keys"], "name"),
            all.into_iter().skip(offset).take(limit).collect::<Vec<_>>()
        );
        assert_eq!(page["total"], all.len());
    }
}

mod properties {
    use super::*;

    #[test]
    fn any_search_or_pasted_text_gets_an_answer_or_a_clear_refusal() {
        let world = World::new();
        world.add("token", "secret", json!({}));
        let pieces = prop_oneof![
            r"\PC{0,12}",
            "(role|tag|expires|provider|status|account):[-0-9a-z\"<]{0,12}",
            "[\"' *•:%\0\n]{1,4}"
        ];
        let outcome =
            TestRunner::new(keywright_tests::seeded(128)).run(&prop::collection::vec(pieces, 0..6), |pieces| {
                let typed = pieces.join(" ");
                for (command, request) in [
                    ("list_keys", json!({"search": typed})),
                    ("identify", json!({"text": typed})),
                ] {
                    prop_assert_eq!(
                        world
                            .attempt(command, request)
                            .err()
                            .map_or(ErrorCode::InvalidInput, |error| error.code),
                        ErrorCode::InvalidInput
                    );
                }
                Ok(())
            });
        outcome.unwrap();
    }
}
