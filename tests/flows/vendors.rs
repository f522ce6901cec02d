//! What one provider does differently from the rest, seen through the command table.

use keywright_api::ErrorCode;
use keywright_sim::{Fault, Simulator, Target};
use serde_json::{Value, json};

use crate::world::{World, each};

fn adopt_all(world: &World) {
    world.sync();
    world.call(
        "adopt_keys",
        json!({"placements": each(&world.call("list_unknown_keys", json!({})), "placement")}),
    );
}

/// A key whose reply was lost. It is recovered from a listing, which leaves out its allowed addresses.
fn limited_cisco_key(world: &World) -> Simulator {
    let cisco = world.connect("cisco");
    cisco.inject(Target::Change, Fault::DropReplyAfterActing);
    let values = json!({"scopes": ["reports:read"], "allowedIPs": ["203.0.113.7"]});
    let request = json!({"name": "found", "account": "cisco", "values": values, "labels": {}, "show_once": false});
    assert_eq!(world.refusal("create_token", request), ErrorCode::UnknownOutcome);
    world.sync();
    cisco
}

fn edit(key: &str, values: Value) -> Value {
    json!({"key": key, "values": values})
}

fn rotate(world: &World, key: &str, values: Value) {
    let rotation = world.call(
        "start_rotation",
        json!({"key": key, "method": "successor", "values": values, "fields": []}),
    );
    world.call("finish_rotation", json!({"rotation": rotation["id"], "force": false}));
}

fn revoke(world: &World, key: &str) -> Value {
    world.call("revoke_key", json!({"key": key, "all": false, "allow_lockout": false}))
}

#[test]
fn an_edit_with_no_values_learns_the_addresses_that_a_listing_left_out_and_changes_nothing() {
    let world = World::new();
    let cisco = limited_cisco_key(&world);
    let addresses = || world.show("found")["remote"][0]["settings"]["allowedIPs"].clone();
    assert_eq!(addresses(), Value::Null);
    world.call("update_remote", edit("found", json!({})));
    assert_eq!(addresses(), json!(["203.0.113.7"]));
    assert!(cisco.requests().iter().all(|call| call.method != "PATCH"));
}

#[test]
fn emptying_addresses_that_were_never_told_is_a_change() {
    let world = World::new();
    let cisco = limited_cisco_key(&world);
    world.call("update_remote", edit("found", json!({"allowedIPs": []})));
    assert_eq!(cisco.keys().pop().unwrap().allowed_ips, [""; 0]);
}

#[test]
fn an_edit_starts_mongodbs_global_access_list_only_once_the_lockout_is_allowed() {
    let world = World::new();
    let mongodb = world.connect("mongodb");
    world.place("mongodb", "metrics").unwrap();
    let calls_before = mongodb.requests().len();
    let mut request = edit("metrics", json!({"globalAccessList": ["203.0.113.0/24", "127.0.0.1"]}));
    assert_eq!(world.refusal("update_remote", request.clone()), ErrorCode::Lockout);
    assert!(mongodb.requests()[calls_before..].iter().all(|call| !call.is_change));

    request["allow_lockout"] = true.into();
    world.call("update_remote", request);
    world.sync();
    assert_eq!(
        world.show("metrics")["allowed_ips"],
        json!(["203.0.113.0/24", "127.0.0.1"])
    );
}

#[test]
fn a_disabled_openai_key_is_not_gone_and_revoking_it_kills_it() {
    let world = World::new();
    let openai = world.connect("openai");
    let planted = openai.plant("paused");
    adopt_all(&world);
    openai.set_disabled(&planted.id, true);
    world.sync();
    assert_eq!(world.show("paused")["status"], "disabled");
    assert_eq!(revoke(&world, "paused")["status"], "revoked");
    openai.set_disabled(&planted.id, false);
    assert!(!openai.authenticates(&planted.secret.unwrap()));
}

#[test]
fn an_openai_key_keeps_its_scopes_through_syncs_and_rotations_and_leaves_no_service_account() {
    let world = World::new();
    let openai = world.connect("openai");
    let (values, labels) = (
        json!({"project_id": "Production"}),
        json!({"roles": ["api.files.read"]}),
    );
    world.call(
        "create_token",
        json!({"name": "files", "account": "openai", "values": values, "labels": labels, "show_once": false}),
    );
    for _ in 0..2 {
        world.sync();
        rotate(&world, "files", json!({}));
        let live: Vec<_> = openai.keys().into_iter().filter(|key| key.live).collect();
        assert_eq!(live.len(), 1);
        assert_eq!(live[0].secret, Some(world.secret("files")));
        assert_eq!(live[0].roles, ["api.files.read"]);
    }
    revoke(&world, "files");
    // OpenAI retains a revoked key for as long as its owner.
    assert_eq!(openai.keys(), []);
}

#[test]
fn a_renamed_repository_does_not_hold_up_its_accounts_sync() {
    let world = World::new();
    let github = world.connect("github");
    world.call(
        "generate_pair",
        json!({"name": "deploy", "spec": {"algorithm": "ed25519"}, "labels": {}}),
    );
    let values = json!({"kind": "deploy", "repository": "example-org/api"});
    world.call(
        "upload_key",
        json!({"key": "deploy", "accounts": ["github"], "values": values}),
    );
    assert!(github.rename_repository("example-org/api", "example-org/backend"));
    world.sync();
    assert_eq!(world.show("deploy")["status"], "active");
    revoke(&world, "deploy");
    assert_eq!(github.keys(), []);
}
