//! The line of a key's versions.

use keywright_api::{
    ErrorCode, Task,
    commands::{Import, ImportReport, Source},
};
use keywright_tests::text;
use serde_json::{Value, json};

use crate::world::{World, each};

const VALUES: [&str; 4] = [
    "first-value-of-some-length",
    "second-value-of-some-length",
    "third-value-of-some-length",
    "fourth-value-of-some-length",
];

fn previous(world: &World, key: &str) -> Value {
    world.call("get_secret", json!({"key": key, "to": "reply", "previous": true}))["content"].clone()
}

fn import(world: &World, file: &str, separate: bool) -> ImportReport {
    let request = Import {
        source: Source::File(file.into()),
        separate,
        apply: true,
        ..Import::default()
    };
    world.app.run(request, &Task::default()).unwrap()
}

#[test]
fn three_changes_leave_one_key_in_the_list_and_lose_no_value() {
    let world = World::new();
    world.add(
        "KEY",
        VALUES[0],
        json!({"note": "Ours", "tags": ["prod"], "uses": ["the pipeline"]}),
    );
    for value in &VALUES[1..] {
        world.set("KEY", value);
    }

    assert_eq!(world.listed(json!({})), ["KEY"]);
    assert_eq!(world.call("count_keys", json!({}))["tokens"], 1);
    assert_eq!(
        world.listed(json!({"all": true})),
        ["KEY", "KEY (v1)", "KEY (v2)", "KEY (v3)"]
    );
    let versions = world.call("list_versions", json!({"key": "KEY (v2)"}));
    let values: Vec<_> = each(&versions, "id").iter().rev().map(|id| world.secret(id)).collect();
    assert_eq!(values, VALUES);
    assert_eq!(each(&versions, "status"), ["active", "retired", "retired", "retired"]);
    assert_eq!(previous(&world, "KEY"), VALUES[2]);
    let key = world.show("KEY");
    assert_eq!(
        [&key["version"], &key["note"], &key["tags"], &key["uses"]],
        [&json!(4), &json!("Ours"), &json!(["prod"]), &json!(["the pipeline"])]
    );
}

#[test]
fn setting_the_present_value_makes_no_version_and_going_back_is_no_duplicate() {
    let world = World::new();
    world.add("KEY", VALUES[0], json!({}));
    assert_eq!(world.set("KEY", VALUES[0])["version"], 1);
    assert_eq!(
        world.refusal("get_secret", json!({"key": "KEY", "to": "reply", "previous": true})),
        ErrorCode::NotFound
    );

    world.set("KEY", VALUES[1]);
    assert_eq!(world.set("KEY", VALUES[0])["version"], 3);
    assert_eq!(world.findings("duplicate_secret"), [""; 0]);
}

#[test]
fn setting_one_field_keeps_the_others() {
    let world = World::new();
    let fields = json!([{"name": "password", "value": VALUES[0]}, {"name": "user", "value": "ada"}]);
    world.call("add_token", json!({"name": "login", "fields": fields, "labels": {}}));
    world.call("set_secret", json!({"key": "login", "field": "user", "value": "grace"}));

    assert_eq!(world.secret("login"), VALUES[0]);
    assert_eq!(
        world.call("get_secret", json!({"key": "login", "field": "user", "to": "reply"}))["content"],
        "grace"
    );
    assert_eq!(
        world.refusal("set_secret", json!({"key": "login", "field": "usr", "value": "x"})),
        ErrorCode::NotFound
    );
    assert_eq!(
        world.refusal("set_secret", json!({"key": "login", "value": " "})),
        ErrorCode::InvalidInput
    );
}

#[test]
fn a_value_that_is_not_the_vaults_alone_cannot_be_set() {
    let world = World::new();
    let _simulator = world.connect("openmrp");
    world.place("openmrp", "placed").unwrap();
    world.issue("issued", json!({}));
    world.call(
        "generate_pair",
        json!({"name": "pair", "spec": {"algorithm": "ed25519"}, "labels": {}}),
    );
    for key in ["placed", "issued", "pair", "openmrp sign-in"] {
        assert_eq!(world.show(key)["can_set"], false);
        assert_eq!(
            world.refusal("set_secret", json!({"key": key, "value": VALUES[0]})),
            ErrorCode::Unsupported,
            "{key}"
        );
    }
}

#[test]
fn a_rotation_adds_a_version_and_the_old_one_is_listed_while_it_works() {
    let world = World::new();
    world.issue("orders", json!({}));
    let old = world.secret("orders");
    let start = || world.call("start_rotation", json!({"key": "orders", "values": {}, "fields": []}));
    world.call("abandon_rotation", json!({"rotation": start()["id"]}));
    let rotation = start();
    assert_eq!(world.listed(json!({})), ["orders", "orders (v1)"]);

    world.tick_and_finish(&rotation);
    assert_eq!(world.listed(json!({})), ["orders"]);
    assert_eq!(
        world.listed(json!({"search": "status:revoked"})),
        ["orders (v1)", "orders (v2, abandoned)"]
    );
    assert_eq!(previous(&world, "orders"), old);
    assert_eq!(
        world.refusal("plan_rotation", json!({"key": "orders (v1)"})),
        ErrorCode::Conflict
    );
}

#[test]
fn earlier_versions_follow_a_rename_and_the_bin() {
    let world = World::new();
    world.add("KEY", VALUES[0], json!({}));
    let id = world.set("KEY", VALUES[1])["id"].clone();
    world.call("edit_key", json!({"key": "KEY", "name": "NEW"}));
    assert_eq!(world.listed(json!({"all": true})), ["NEW", "NEW (v1)"]);

    world.call("forget_keys", json!({"keys": ["NEW"]}));
    assert_eq!(world.listed(json!({"bin": true})), ["NEW", "NEW (v1)"]);
    world.call("restore_keys", json!({"keys": [id]}));
    assert_eq!(previous(&world, "NEW"), VALUES[0]);
    assert_eq!(world.listed(json!({"bin": true})), [""; 0]);

    world.call("edit_key", json!({"key": "NEW (v1)", "name": "apart"}));
    assert_eq!(world.listed(json!({})), ["apart", "NEW"]);
    assert_eq!(world.rows("list_versions", json!({"key": "NEW"})).len(), 1);
}

#[test]
fn a_changed_file_gives_new_versions_however_often_it_is_imported() {
    let world = World::new();
    for (round, value) in VALUES.iter().enumerate() {
        let debug = round % 2 == 0;
        let file = world.write(".env", &format!("TOKEN={value}\nDEBUG={debug}\nPORT=3000\n"));
        let report = import(&world, &file, false);
        let expected = if round == 0 { (3, 0, 0) } else { (0, 2, 1) };
        assert_eq!(
            (report.new_keys, report.new_versions, report.duplicates),
            expected,
            "round {round}"
        );
        assert_eq!(
            [world.secret("TOKEN"), world.secret("DEBUG")],
            [value.to_string(), debug.to_string()]
        );
    }
    assert_eq!(world.listed(json!({})), ["DEBUG", "PORT", "TOKEN"]);
    assert_eq!(world.findings("left_behind"), [""; 0]);
}

#[test]
fn a_renamed_key_still_follows_its_variable_unless_the_user_keeps_them_separate() {
    let world = World::new();
    let file = world.write(".env", &format!("TOKEN={}\n", VALUES[0]));
    import(&world, &file, false);
    world.call("edit_key", json!({"key": "TOKEN", "name": "shop token"}));
    world.write(".env", &format!("TOKEN={}\n", VALUES[1]));
    assert_eq!(import(&world, &file, false).items[0].version, Some(2));

    world.write(".env", &format!("TOKEN={}\n", VALUES[2]));
    assert_eq!(import(&world, &file, true).new_keys, 1);
    assert_eq!([world.secret("shop token"), world.secret("TOKEN")], VALUES[1..3]);
    assert_eq!(world.show("shop token")["uses"], json!([]));
}

#[test]
fn a_file_that_has_not_caught_up_does_not_undo_a_change() {
    let world = World::new();
    let file = world.write(".env", &format!("TOKEN={}\n", VALUES[0]));
    import(&world, &file, false);
    world.set("TOKEN", VALUES[1]);

    let report = import(&world, &file, false);
    assert_eq!(report.items[0].duplicate_of.as_deref(), Some("TOKEN (v1)"));
    assert!(report.items[0].warning.as_ref().unwrap().contains("earlier version"));
    assert_eq!(world.secret("TOKEN"), VALUES[1]);
}

#[test]
fn one_project_changing_a_shared_value_leaves_the_other_its_own() {
    let world = World::new();
    let [one, other] = ["one.env", "other.env"].map(|name| world.write(name, &format!("TOKEN={}\n", VALUES[0])));
    import(&world, &one, false);
    import(&world, &other, false);
    world.write("one.env", &format!("TOKEN={}\n", VALUES[1]));

    assert_eq!(import(&world, &one, false).new_keys, 1);
    assert_eq!([world.secret("TOKEN"), world.secret("TOKEN-2")], VALUES[..2]);
    assert_eq!(
        [&world.show("TOKEN")["uses"], &world.show("TOKEN-2")["uses"]],
        [&json!([other]), &json!([one])]
    );
}

#[test]
fn importing_a_revoked_key_says_that_it_is_dead() {
    let world = World::new();
    world.issue("orders", json!({}));
    let file = world.write(".env", &format!("ORDERS={}\n", world.secret("orders")));
    world.call(
        "revoke_key",
        json!({"key": "orders", "all": false, "allow_lockout": false}),
    );
    assert!(
        import(&world, &file, false).items[0]
            .warning
            .as_ref()
            .unwrap()
            .contains("no longer works")
    );
}

#[test]
fn random_secrets_have_the_length_asked_for_and_use_the_whole_alphabet() {
    let world = World::without_vault();
    let suggest = |length: Value| text(&world.call("suggest_secret", json!({"length": length}))["secret"]).to_owned();
    assert_eq!(suggest(Value::Null).len(), 40);
    assert_ne!(suggest(json!(20)), suggest(json!(20)));
    let long = suggest(json!(4096));
    assert!(long.len() == 4096 && long.chars().all(|character| character.is_ascii_alphanumeric()));
    assert_eq!(long.chars().collect::<std::collections::HashSet<_>>().len(), 62);
    assert_eq!(
        world.refusal("suggest_secret", json!({"length": 7})),
        ErrorCode::InvalidInput
    );
}
