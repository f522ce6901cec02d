//! Uses: each says which version it has, and a file can be given the current one.

use std::fs;

use keywright_api::ErrorCode;
use keywright_tests::text;
use serde_json::{Value, json};

use crate::world::{World, each};

const OLD: &str = "first-value-of-some-length";
const NEW: &str = "second-value-of-some-length";

fn states(world: &World, key: &str) -> Vec<String> {
    each(&world.call("list_uses", json!({"key": key})), "state")
        .into_iter()
        .map(str::to_owned)
        .collect()
}

fn rotate(world: &World, key: &str) -> Value {
    world.call("start_rotation", json!({"key": key, "values": {}, "fields": []}))
}

#[test]
fn a_use_is_unchecked_then_current_then_stale_then_current_again() {
    let world = World::new();
    world.add("KEY", OLD, json!({"uses": ["the pipeline"]}));
    let file = world.write(".env", &format!("# ours\nAPI={OLD}\nOTHER=x\n"));
    let added = world.call("add_use", json!({"key": "KEY", "place": file}));
    assert_eq!(added["slots"], json!(["API"]));
    assert_eq!(states(&world, "KEY"), ["unchecked", "current"]);

    world.set("KEY", NEW);
    assert_eq!(states(&world, "KEY"), ["stale", "stale"]);
    assert_eq!(
        world.findings("left_behind"),
        [format!("Not switched to the current key: the pipeline, {file}.")]
    );
    assert_eq!(
        world.refusal("confirm_use", json!({"key": "KEY", "id": added["id"]})),
        ErrorCode::Conflict
    );

    let update = |apply| world.call("update_use", json!({"key": "KEY", "id": added["id"], "apply": apply}));
    assert_eq!(update(false)["changes"].as_array().unwrap().len(), 1);
    assert!(fs::read_to_string(&file).unwrap().contains(OLD));
    update(true);
    assert_eq!(update(true)["changes"], json!([]));
    assert_eq!(
        fs::read_to_string(&file).unwrap(),
        format!("# ours\nAPI={NEW}\nOTHER=x\n")
    );
    world.call("confirm_use", json!({"key": "KEY", "id": "the pipeline"}));
    assert_eq!(states(&world, "KEY"), ["current", "current"]);
    assert_eq!(world.findings("left_behind"), [""; 0]);
}

#[test]
fn a_file_is_judged_by_what_it_holds_now() {
    let world = World::new();
    let file = world.write(".env", &format!("API={OLD}\n"));
    world.add("KEY", OLD, json!({"uses": [file]}));
    world.set("KEY", NEW);

    world.write(".env", &format!("API={NEW}\n"));
    assert_eq!(states(&world, "KEY"), ["current"]);
    assert_eq!(world.findings("left_behind"), [""; 0]);
    world.write(".env", "API=something-else\n");
    assert_eq!(states(&world, "KEY"), ["unchecked"]);
    fs::remove_file(&file).unwrap();
    assert_eq!(
        world.call("list_uses", json!({"key": "KEY"}))[0]["remark"],
        "The file is not there."
    );
}

#[test]
fn a_short_value_is_changed_only_in_its_own_variable_after_a_rename() {
    let world = World::new();
    let file = world.write(".env", "PIN=1234\nPORT=1234\n");
    world.add("PIN", "1234", json!({}));
    world.call("add_use", json!({"key": "PIN", "place": file}));
    world.call("edit_key", json!({"key": "PIN", "name": "door code"}));
    world.set("door code", "9876");

    world.call("update_use", json!({"key": "door code", "id": file, "apply": true}));
    assert_eq!(fs::read_to_string(&file).unwrap(), "PIN=9876\nPORT=1234\n");
}

#[test]
fn one_file_is_one_use_however_it_is_spelled_and_removing_it_touches_nothing() {
    let world = World::new();
    let file = world.write(".env", &format!("API={OLD}\n"));
    world.add("KEY", OLD, json!({"uses": [file]}));
    let again = world.call(
        "add_use",
        json!({"key": "KEY", "place": file.replace("/.env", "/vault/../.env")}),
    );
    assert_eq!(world.show("KEY")["uses"], json!([file]));

    world.call("remove_use", json!({"key": "KEY", "id": again["id"]}));
    assert_eq!(world.show("KEY")["uses"], json!([]));
    assert_eq!(fs::read_to_string(&file).unwrap(), format!("API={OLD}\n"));
}

#[test]
fn a_file_that_missed_a_rotation_cannot_be_ticked_in_the_next_and_is_rewritten_by_it() {
    let world = World::new();
    world.issue("orders", json!({}));
    let file = world.write(".env", &format!("ORDERS={}\n", world.secret("orders")));
    world.call("add_use", json!({"key": "orders", "place": file}));
    world.call(
        "finish_rotation",
        json!({"rotation": rotate(&world, "orders")["id"], "force": true}),
    );

    let second = rotate(&world, "orders");
    let tick = json!({"rotation": second["id"], "place": file, "done": true});
    assert_eq!(world.refusal("tick_use", tick), ErrorCode::Conflict);
    world.call("update_use", json!({"key": "orders", "id": file, "apply": true}));
    assert_eq!(
        world.call("finish_rotation", json!({"rotation": second["id"], "force": false}))["stage"],
        "done"
    );
    assert_eq!(
        fs::read_to_string(&file).unwrap(),
        format!("ORDERS={}\n", world.secret("orders"))
    );
    assert_eq!(world.findings("left_behind"), [""; 0]);
}

#[test]
fn a_place_that_was_ticked_by_hand_is_a_finding_once_abandoning_has_revoked_its_key() {
    let world = World::new();
    world.issue("orders", json!({"uses": ["the pipeline", "the laptop"]}));
    let rotation = rotate(&world, "orders");
    world.call("confirm_use", json!({"key": "orders", "id": "the pipeline"}));
    assert_eq!(states(&world, "orders"), ["current", "stale"]);

    let abandoned = world.call("abandon_rotation", json!({"rotation": rotation["id"]}));
    assert!(text(&abandoned["way_back"]).contains("the pipeline"));
    assert_eq!(states(&world, "orders"), ["stale", "unchecked"]);
    assert_eq!(
        world.findings("left_behind"),
        ["Not switched to the current key: the pipeline."]
    );
    world.call("confirm_use", json!({"key": "orders", "id": "the pipeline"}));
    assert_eq!(world.findings("left_behind"), [""; 0]);
}

#[test]
fn a_dead_key_is_not_written_into_a_file() {
    let world = World::new();
    world.issue("orders", json!({}));
    let file = world.write(".env", &format!("ORDERS={}\n", world.secret("orders")));
    world.call("add_use", json!({"key": "orders", "place": file}));
    world.call(
        "finish_rotation",
        json!({"rotation": rotate(&world, "orders")["id"], "force": true}),
    );
    world.call(
        "revoke_key",
        json!({"key": "orders", "all": false, "allow_lockout": false}),
    );
    assert_eq!(
        world.refusal("update_use", json!({"key": "orders", "id": file, "apply": true})),
        ErrorCode::Conflict
    );
}

#[test]
fn a_pasted_key_that_is_refused_is_not_called_active() {
    let world = World::new();
    let simulator = world.connect_as_itself("openmrp");
    let paste = |secret: &str| json!([{"name": "api_key", "value": secret}]);
    let wrong = paste("mrp_sk_prod_mistyped0123456789mistyped");
    let rotation = world.call(
        "start_rotation",
        json!({"key": "openmrp sign-in", "method": "paste", "values": {}, "fields": wrong}),
    );
    assert_eq!(
        [&rotation["verification"], &rotation["new_key"]["status"]],
        ["failed", "unknown"]
    );

    let right = paste(text(&simulator.console_credential()["api_key"]));
    let rotation = world.call(
        "continue_rotation",
        json!({"rotation": rotation["id"], "fields": right}),
    );
    assert_eq!(
        [&rotation["verification"], &rotation["new_key"]["status"]],
        ["passed", "active"]
    );
}
