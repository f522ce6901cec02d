//! One key under two records: stored from a file, and found at its provider.

use std::{fs, path::PathBuf};

use keywright_api::{
    ErrorCode, Task,
    commands::{Import, Source},
};
use keywright_tests::text;
use serde_json::{Value, json};

use crate::{
    audit::findings,
    successors::{about, paste, request},
    world::{World, each},
};

fn import_env(world: &World, content: &str) -> PathBuf {
    let path = world.home.path().canonicalize().unwrap().join(".env");
    fs::write(&path, content).unwrap();
    let import = Import {
        source: Source::File(path.clone()),
        apply: true,
        ..Import::default()
    };
    world.app.run(import, &Task::default()).unwrap();
    path
}

fn adopt_all(world: &World) -> Value {
    world.sync();
    world.call(
        "adopt_keys",
        json!({"placements": each(&world.call("list_unknown_keys", json!({})), "placement")}),
    )
}

#[test]
fn where_only_the_ending_agrees_a_rotation_waits_for_the_users_word() {
    for imported_first in [true, false] {
        let world = World::new();
        let simulator = world.connect("openmrp");
        let old = simulator.plant("made in the console").secret.unwrap();
        if !imported_first {
            adopt_all(&world);
        }
        let path = import_env(&world, &format!("MRP_KEY={old}\n"));
        adopt_all(&world);
        assert_eq!(findings(&world, "made in the console")[0], "lookalike merge");
        assert_eq!(
            world.call("list_dependents", json!({"key": "made in the console"})),
            json!([path])
        );
        assert_eq!(
            world.refusal("start_rotation", request("made in the console")),
            ErrorCode::Ambiguous
        );

        let merged = world.call("merge_keys", json!({"key": "MRP_KEY", "other": "made in the console"}));
        assert_eq!(each(&merged["placements"], "status"), ["active"]);
        assert_eq!(
            each(&world.call("list_keys", json!({}))["keys"], "name"),
            ["MRP_KEY", "openmrp sign-in"]
        );
        let rotation = world.call("start_rotation", request("MRP_KEY"));
        assert_eq!(rotation["checklist"][0]["place"], json!(path));
        assert_eq!(world.refusal("finish_rotation", about(&rotation)), ErrorCode::Conflict);
        assert!(simulator.authenticates(&old));
    }
}

#[test]
fn keys_that_only_end_alike_are_told_apart_and_never_merged() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    let secret = simulator.plant("agent").secret.unwrap();
    world.add(
        "another",
        &format!("something else that ends in {}", &secret[secret.len() - 4..]),
        json!({}),
    );
    adopt_all(&world);
    let both = json!({"key": "another", "other": "agent"});
    assert_eq!(world.refusal("merge_keys", both.clone()), ErrorCode::InvalidInput);
    world.call("tell_keys_apart", both);
    assert_eq!(world.call("start_rotation", request("agent"))["checklist"], json!([]));
}

#[test]
fn the_two_variables_of_an_aws_key_are_found_by_its_id_and_change_together() {
    let world = World::new();
    let simulator = world.connect_as_itself("aws");
    let planted = simulator.plant("");
    let (id, secret) = (planted.id, planted.secret.unwrap());
    let path = import_env(
        &world,
        &format!("AWS_ACCESS_KEY_ID={id}\nAWS_SECRET_ACCESS_KEY={secret}\n"),
    );
    assert_eq!(adopt_all(&world), json!([]));
    assert_eq!(world.show("AWS_SECRET_ACCESS_KEY")["public_id"], json!(id));
    world.call(
        "revoke_key",
        json!({"key": "AWS_SECRET_ACCESS_KEY", "all": true, "allow_lockout": false}),
    );

    let rotation = world.call("start_rotation", request("AWS_SECRET_ACCESS_KEY"));
    world.call(
        "rewrite_use",
        json!({"rotation": rotation["id"], "place": path, "apply": true}),
    );
    world.call("finish_rotation", about(&rotation));
    let new = simulator.keys().pop().unwrap();
    let (id, secret) = (new.id, new.secret.unwrap());
    assert_eq!(
        [world.secret("AWS_ACCESS_KEY_ID"), world.secret("AWS_SECRET_ACCESS_KEY")],
        [id.clone(), secret.clone()]
    );
    assert_eq!(
        fs::read_to_string(path).unwrap(),
        format!("AWS_ACCESS_KEY_ID={id}\nAWS_SECRET_ACCESS_KEY={secret}\n")
    );
}

#[test]
fn a_secret_is_still_found_by_the_id_beside_it_once_that_is_in_the_bin() {
    let world = World::new();
    let simulator = world.connect_as_itself("aws");
    let planted = simulator.plant("");
    let (id, secret) = (planted.id, planted.secret.unwrap());
    import_env(
        &world,
        &format!("AWS_ACCESS_KEY_ID={id}\nAWS_SECRET_ACCESS_KEY={secret}\n"),
    );
    world.call("forget_keys", json!({"keys": ["AWS_ACCESS_KEY_ID"]}));
    assert_eq!(adopt_all(&world), json!([]));
    assert_eq!(world.show("AWS_SECRET_ACCESS_KEY")["public_id"], json!(id));
}

#[test]
fn a_copy_under_another_name_shares_the_keys_places_and_its_fate() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    world.place("mongodb", "agent").unwrap();
    let old = world.secret("agent");
    world.add("copy", &old, json!({"uses": ["the reporting job"]}));

    let rotation = world.call("start_rotation", request("agent"));
    assert_eq!(each(&rotation["checklist"], "place"), ["the reporting job"]);
    assert!(world.secret("copy") != old && simulator.authenticates(&world.secret("copy")));
    world.call("abandon_rotation", about(&rotation));
    assert_eq!(
        (world.secret("copy"), text(&world.show("copy")["status"])),
        (old, "active")
    );

    world.call(
        "revoke_key",
        json!({"key": "agent", "all": true, "allow_lockout": false}),
    );
    assert_eq!(world.show("copy")["status"], "revoked");
}

#[test]
fn equal_secrets_that_no_rotation_kills_stay_apart() {
    let world = World::new();
    let shared = "one signing secret for two environments";
    world.add("staging", shared, json!({}));
    world.add("production", shared, json!({"uses": ["the production cluster"]}));
    let fields = json!([{"name": "secret", "value": "a secret for staging alone"}]);
    let rotation = world.call(
        "start_rotation",
        json!({"key": "staging", "values": {}, "fields": fields}),
    );
    world.call("finish_rotation", about(&rotation));
    assert_eq!(
        (
            world.secret("production").as_str(),
            text(&world.show("production")["status"])
        ),
        (shared, "active")
    );
}

#[test]
fn forgetting_a_duplicate_leaves_its_places_with_the_key_that_stays() {
    let world = World::new();
    let _simulator = world.connect("mongodb");
    world.place("mongodb", "agent").unwrap();
    world.call("edit_key", json!({"key": "agent", "uses": ["the backup job"]}));
    world.add("copy", &world.secret("agent"), json!({"uses": ["the reporting job"]}));
    world.call("forget_keys", json!({"keys": ["agent"]}));
    let kept = world.show("copy");
    assert_eq!(kept["uses"], json!(["the reporting job", "the backup job"]));
    assert_eq!(each(&kept["placements"], "account_name"), ["mongodb"]);
}

#[test]
fn editing_the_vaults_file_makes_no_key_a_copy_of_another() {
    let world = World::new();
    let (issued, other) = (
        world.issue("issued", json!({})),
        world.add("other", "its own secret", json!({})),
    );
    let forged = "INSERT INTO digests SELECT digest, ?, is_main, is_main FROM digests WHERE key = ?";
    assert_eq!(
        world
            .database()
            .execute(forged, [text(&other["id"]), text(&issued["id"])]),
        Ok(1)
    );
    world.call(
        "finish_rotation",
        about(&world.call("start_rotation", request("issued"))),
    );
    assert_eq!(
        (world.secret("other").as_str(), text(&world.show("other")["status"])),
        ("its own secret", "active")
    );
}

#[test]
fn a_url_with_the_key_inside_is_on_the_checklist_and_follows_the_key() {
    let world = World::new();
    world.issue("service", json!({}));
    let url = || format!("https://erp.example.test/hook?key={}&v=2", world.secret("service"));
    let (before, path) = (url(), import_env(&world, &format!("HOOK={}\n", url())));
    assert_eq!(world.call("list_dependents", json!({"key": "service"})), json!([path]));

    let rotation = world.call("start_rotation", request("service"));
    assert_eq!(world.refusal("finish_rotation", about(&rotation)), ErrorCode::Conflict);
    assert!(world.secret("HOOK") == url() && url() != before);
    world.call("abandon_rotation", about(&rotation));
    assert_eq!(world.secret("HOOK"), before);

    let rotation = world.call("start_rotation", request("service"));
    world.call(
        "rewrite_use",
        json!({"rotation": rotation["id"], "place": path, "apply": true}),
    );
    world.add("late", &before, json!({"uses": ["the cron job"]}));
    assert_eq!(world.refusal("finish_rotation", about(&rotation)), ErrorCode::Conflict);
    world.call("finish_rotation", json!({"rotation": rotation["id"], "force": true}));
    assert_eq!(
        [&world.show("HOOK")["status"], &world.show("late")["status"]],
        ["active", "revoked"]
    );
    world.call(
        "revoke_key",
        json!({"key": "service", "all": true, "allow_lockout": false}),
    );
    assert_eq!(world.show("HOOK")["status"], "revoked");
}

#[test]
fn a_pasted_password_changes_in_the_url_that_came_from_the_same_file() {
    let world = World::new();
    let path = import_env(
        &world,
        "PASSWORD=old_0123456789abcdef\nURL=postgres://app:old_0123456789abcdef@db/app\n",
    );
    let fields = json!([{"name": "secret", "value": "new@0123456789abcdef"}]);
    let rotation = world.call(
        "start_rotation",
        json!({"key": "PASSWORD", "values": {}, "fields": fields}),
    );
    world.call(
        "rewrite_use",
        json!({"rotation": rotation["id"], "place": path, "apply": true}),
    );
    world.call("finish_rotation", about(&rotation));
    assert_eq!(world.secret("URL"), "postgres://app:new%400123456789abcdef@db/app");
    assert!(fs::read_to_string(path).unwrap().contains(&world.secret("URL")));
}

#[test]
fn the_wrong_clipboard_never_changes_another_line_of_the_file() {
    let world = World::new();
    let mut content = "MAIL=mail_0123456789abcdef\nERRORS=errors_0123456789abcdef\n".to_owned();
    let path = import_env(&world, &content);
    let refusal = world
        .attempt("start_rotation", paste("MAIL", "errors_0123456789abcdef"))
        .unwrap_err();
    assert!(
        refusal.message.contains("That is the secret of “ERRORS”"),
        "{refusal:?}"
    );

    // The vault does not know this one, so it can't refuse it.
    content.push_str("SEARCH=search_0123456789abcdef\n");
    fs::write(&path, &content).unwrap();
    for rewritten in [false, true] {
        let rotation = world.call("start_rotation", paste("MAIL", "search_0123456789abcdef"));
        world.call(
            "rewrite_use",
            json!({"rotation": rotation["id"], "place": path, "apply": rewritten}),
        );
        world.call("abandon_rotation", about(&rotation));
        assert_eq!(fs::read_to_string(&path).unwrap(), content);
    }
}

#[test]
fn of_two_records_the_audit_offers_to_forget_the_loose_copy() {
    let world = World::new();
    let _simulator = world.connect("openmrp");
    world.place("openmrp", "billing").unwrap();
    world.add("copy", &world.secret("billing"), json!({}));
    world.call(
        "finish_rotation",
        about(&world.call("start_rotation", request("billing"))),
    );
    let is_duplicate = |name| findings(&world, name).contains(&"duplicate_secret forget".to_owned());
    assert_eq!((is_duplicate("copy"), is_duplicate("billing")), (true, false));
}
