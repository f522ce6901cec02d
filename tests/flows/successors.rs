//! A rotation makes one successor, like its predecessor, and kills no key that a recorded place still uses.

use std::fs;

use chrono::{DateTime, TimeDelta, Utc};
use keywright_api::{
    ErrorCode, Task,
    commands::{Backup, Output, Restore, Source},
};
use keywright_sim::{Fault, Simulator, Target};
use keywright_tests::{Sandbox, text};
use serde_json::{Value, json};

use crate::{
    audit::findings,
    world::{World, each},
};

pub fn request(key: &str) -> Value {
    json!({"key": key, "values": {}, "fields": []})
}

pub fn about(rotation: &Value) -> Value {
    json!({"rotation": rotation["id"], "force": false})
}

fn forced(rotation: &Value) -> Value {
    json!({"rotation": rotation["id"], "force": true})
}

pub fn paste(key: &str, secret: &str) -> Value {
    json!({"key": key, "method": "paste", "values": {}, "fields": [{"name": "secret", "value": secret}]})
}

fn restored_elsewhere(world: &World) -> World {
    let (path, passphrase) = (world.home.path().join("backup.age"), "plover quartz lantern meadow");
    let to = Output::File {
        path: path.clone(),
        overwrite: false,
    };
    world
        .app
        .run(
            Backup {
                to,
                passphrase: Some(passphrase.into()),
                ..Backup::default()
            },
            &Task::default(),
        )
        .unwrap();
    let restore = Restore {
        source: Source::File(path),
        passphrase: Some(passphrase.into()),
        apply: true,
        ..Restore::default()
    };
    let elsewhere = World::new();
    elsewhere.app.run(restore, &Task::default()).unwrap();
    elsewhere
}

fn days_left(key: &Value) -> i64 {
    (text(&key["expires_at"]).parse::<DateTime<Utc>>().unwrap() - Utc::now() + TimeDelta::hours(1)).num_days()
}

#[test]
fn a_successor_has_its_predecessors_algorithm() {
    let world = World::new();
    let openssl = Sandbox::without_vault();
    for (options, algorithm) in [
        ("EC -pkeyopt ec_paramgen_curve:P-256", "ECDSA P-256"),
        ("EC -pkeyopt ec_paramgen_curve:P-521", "ECDSA P-521"),
        ("EC -pkeyopt ec_paramgen_curve:secp256k1", "ECDSA secp256k1"),
        ("RSA -pkeyopt rsa_keygen_bits:2560", "RSA 2560"),
    ] {
        let pem = openssl.tool("openssl", &format!("genpkey -algorithm {options}")).ok();
        world.call(
            "import",
            json!({"source": {"text": pem}, "name": algorithm, "apply": true}),
        );
        assert_eq!(
            world.call("start_rotation", request(algorithm))["new_key"]["algorithm"],
            algorithm
        );
        openssl
            .tool("openssl", "pkey -check -noout")
            .stdin(world.secret(algorithm))
            .ok();
    }
}

#[test]
fn an_adopted_key_passes_on_its_whole_lifetime_and_not_what_is_left_of_it() {
    let (world, console) = (World::new(), World::new());
    let simulator = console.connect("infobip");
    let labels = json!({"expires": Utc::now() + TimeDelta::days(60), "roles": ["message:send"]});
    let create = json!({"name": "sender", "account": "infobip", "values": {}, "labels": labels, "show_once": false});
    console.call("create_token", create);
    world.pass(TimeDelta::days(55));
    world.call(
        "add_account",
        json!({"name": "infobip", "provider": "infobip", "values": simulator.account()}),
    );
    world.sync();
    world.call(
        "adopt_keys",
        json!({"placements": each(&world.call("list_unknown_keys", json!({})), "placement")}),
    );
    assert_eq!(
        days_left(&world.call("start_rotation", request("sender"))["new_key"]),
        55 + 60
    );
}

#[test]
fn a_reminder_that_was_set_late_does_not_cut_the_successors_life_short() {
    let world = World::new();
    world.add(
        "token",
        "the first secret",
        json!({"expires": Utc::now() + TimeDelta::days(5)}),
    );
    let rotation = world.call("start_rotation", paste("token", "the second secret"));
    assert_eq!(days_left(&rotation["new_key"]), 90);
    world.call("finish_rotation", about(&rotation));

    let mut dated = paste("token", "the third secret");
    dated["values"] = json!({"expires": Utc::now() + TimeDelta::days(30)});
    assert_eq!(days_left(&world.call("start_rotation", dated)["new_key"]), 30);
}

#[test]
fn a_place_added_during_a_rotation_joins_its_checklist_and_stays_with_the_key() {
    let world = World::new();
    world.issue("service", json!({}));
    let rotation = world.call("start_rotation", request("service"));
    world.call("edit_key", json!({"key": "service", "uses": ["the pipeline"]}));
    world.call("edit_key", json!({"key": "service (v1)", "uses": ["the cron job"]}));
    let checklist = world.rows("list_rotations", json!({}))[0]["checklist"].clone();
    assert_eq!(each(&checklist, "place"), ["the pipeline", "the cron job"]);
    for place in each(&checklist, "place") {
        assert_eq!(world.refusal("finish_rotation", about(&rotation)), ErrorCode::Conflict);
        world.call(
            "tick_use",
            json!({"rotation": rotation["id"], "place": place, "done": true}),
        );
    }
    world.call("finish_rotation", about(&rotation));
    assert_eq!(world.show("service")["uses"], json!(["the pipeline", "the cron job"]));
}

#[test]
fn a_place_added_after_the_last_step_failed_holds_up_the_next_attempt() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    world.place("mongodb", "agent").unwrap();
    let (old, rotation) = (world.secret("agent"), world.call("start_rotation", request("agent")));
    simulator.inject(Target::Change, Fault::ServerErrorBefore);
    assert_eq!(world.call("finish_rotation", about(&rotation))["stage"], "retiring");
    world.call("edit_key", json!({"key": "agent", "uses": ["the pipeline"]}));
    assert_eq!(
        world.call("continue_rotation", about(&rotation))["problem"]["code"],
        "conflict"
    );
    assert!(simulator.authenticates(&old));
    assert_eq!(world.call("finish_rotation", forced(&rotation))["stage"], "done");
}

#[test]
fn a_file_that_holds_the_old_key_is_not_ticked_even_if_it_once_was() {
    let world = World::new();
    let path = world.home.path().join(".env");
    world.issue("service", json!({"uses": [path]}));
    let before = format!("KEY={}\n", world.secret("service"));
    fs::write(&path, &before).unwrap();
    let rotation = world.call("start_rotation", request("service"));
    let tick = json!({"rotation": rotation["id"], "place": path, "done": true});
    assert_eq!(world.refusal("tick_use", tick), ErrorCode::Conflict);

    world.call(
        "rewrite_use",
        json!({"rotation": rotation["id"], "place": path, "apply": true}),
    );
    // As an editor does that had the file open all along.
    fs::write(&path, &before).unwrap();
    assert_eq!(world.refusal("finish_rotation", about(&rotation)), ErrorCode::Conflict);
}

#[test]
fn what_finishing_anyway_left_behind_stays_in_sight_until_it_is_updated() {
    let world = World::new();
    let path = world.home.path().join(".env");
    world.issue("service", json!({"uses": [path, "the pipeline"]}));
    fs::write(&path, format!("KEY={}\n", world.secret("service"))).unwrap();
    world.call(
        "finish_rotation",
        forced(&world.call("start_rotation", request("service"))),
    );
    assert_eq!(findings(&world, "service (v1)"), ["left_behind reopen_rotation"]);

    let world = restored_elsewhere(&world);
    let rotation = world.call("reopen_rotation", json!({"key": "service"}));
    assert_eq!(findings(&world, "service (v1)"), ["left_behind continue_rotation"]);
    world.call(
        "rewrite_use",
        json!({"rotation": rotation["id"], "place": path, "apply": true}),
    );
    world.call(
        "tick_use",
        json!({"rotation": rotation["id"], "place": "the pipeline", "done": true}),
    );
    assert_eq!(world.call("finish_rotation", about(&rotation))["stage"], "done");
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        format!("KEY={}\n", world.secret("service"))
    );
    assert_eq!(findings(&world, "service (v1)"), [""; 0]);
}

#[test]
fn abandoning_names_the_places_that_were_changed_by_hand_and_puts_files_back() {
    let world = World::new();
    let path = world.home.path().join(".env");
    world.issue("service", json!({"uses": [path, "the pipeline"]}));
    let before = format!("KEY={}\n", world.secret("service"));
    let rotation = world.call("start_rotation", request("service"));
    fs::write(&path, format!("KEY={}\n", world.secret("service"))).unwrap();
    let ticked = world.call(
        "tick_use",
        json!({"rotation": rotation["id"], "place": "the pipeline", "done": true}),
    );
    assert!(text(&ticked["way_back"]).contains("the pipeline"));
    world.call("abandon_rotation", about(&rotation));
    assert_eq!(fs::read_to_string(&path).unwrap(), before);
}

#[test]
fn abandoning_does_not_claim_to_revoke_a_pasted_key() {
    let world = World::new();
    world.add("token", "the first secret", json!({}));
    let rotation = world.call("start_rotation", paste("token", "the second secret"));
    assert!(
        text(&rotation["way_back"]).contains("goes on working"),
        "{}",
        rotation["way_back"]
    );
}

#[test]
fn a_corrected_paste_takes_the_place_of_the_first_and_neither_is_lost() {
    let world = World::new();
    let path = world.home.path().join(".env");
    fs::write(&path, "KEY=the_first_secret_0123\n").unwrap();
    world.add("KEY", "the_first_secret_0123", json!({"uses": [path]}));
    let rotation = world.call("start_rotation", paste("KEY", "the_mistyped_secret_4567"));
    let rewrite = json!({"rotation": rotation["id"], "place": path, "apply": true});
    world.call("rewrite_use", rewrite.clone());

    let fields = json!([{"name": "secret", "value": "the_right_secret_8901"}]);
    let corrected = world.call(
        "continue_rotation",
        json!({"rotation": rotation["id"], "fields": fields}),
    );
    assert_eq!(corrected["checklist"][0]["done"], false);
    assert_eq!(
        [world.secret("KEY"), world.secret("KEY (v2, abandoned)")],
        ["the_right_secret_8901", "the_mistyped_secret_4567"]
    );
    world.call("rewrite_use", rewrite);
    assert_eq!(fs::read_to_string(&path).unwrap(), "KEY=the_right_secret_8901\n");
}

#[test]
fn a_waiting_rotation_refuses_another_method_or_other_values() {
    let world = World::new();
    world.issue("service", json!({}));
    let rotation = world.call("start_rotation", request("service"));
    for other in [json!({"method": "paste"}), json!({"values": {"roles": ["admin"]}})] {
        let request = json!({"rotation": rotation["id"], "method": other["method"], "values": other["values"]});
        assert_eq!(world.refusal("continue_rotation", request), ErrorCode::Conflict);
    }
}

#[test]
fn a_pasted_key_is_found_at_the_provider_before_the_old_one_dies_there() {
    let world = World::new();
    let simulator = world.connect("openmrp");
    world.place("openmrp", "export").unwrap();
    let field = world.show("export")["fields"][0].clone();
    let pasted = |secret: &str| json!([{"name": field, "value": secret}]);
    let right = simulator.plant("export").secret.unwrap();
    let start = json!({"key": "export", "method": "paste", "values": {}, "fields": pasted(&right[..right.len() - 1])});
    let rotation = world.call("start_rotation", start);
    assert_eq!(rotation["verification"], "failed");
    assert_eq!(
        world.refusal("finish_rotation", about(&rotation)),
        ErrorCode::WrongCredential
    );

    world.call(
        "continue_rotation",
        json!({"rotation": rotation["id"], "fields": pasted(&right)}),
    );
    assert_eq!(
        each(
            &world.call("finish_rotation", about(&rotation))["new_key"]["placements"],
            "status"
        ),
        ["active"]
    );
}

#[test]
fn a_key_that_was_replaced_meanwhile_gets_no_second_successor() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    world.place("mongodb", "agent").unwrap();
    let asked_about = world.call("plan_rotation", json!({"key": "agent"}))["key"]["id"].clone();
    world.call(
        "finish_rotation",
        about(&world.call("start_rotation", request("agent"))),
    );
    assert_eq!(
        world.refusal("start_rotation", request(text(&asked_about))),
        ErrorCode::Conflict
    );
    assert_eq!(
        simulator
            .keys()
            .iter()
            .filter(|key| key.live && !key.is_credential)
            .count(),
        1
    );
}

#[test]
fn parallel_rotations_of_one_pair_make_one_successor() {
    let world = World::new();
    let simulator = world.connect("github");
    world.call(
        "generate_pair",
        json!({"name": "pair", "spec": {"algorithm": "rsa"}, "labels": {}}),
    );
    world.call(
        "upload_key",
        json!({"key": "pair", "accounts": ["github"], "values": {}}),
    );
    let id = world.show("pair")["id"].clone();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let program = world.reopened();
                if let Ok(rotation) = program.attempt("start_rotation", request(text(&id))) {
                    program.call("finish_rotation", forced(&rotation));
                }
            });
        }
    });
    assert_eq!(
        world.call("list_keys", json!({"kind": "key_pair", "all": true}))["total"],
        2
    );
    assert_eq!(simulator.keys().len(), 1);
}

#[test]
fn a_batch_makes_no_live_key_from_a_dead_one() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    world.place("mongodb", "revoked").unwrap();
    world.call(
        "revoke_key",
        json!({"key": "revoked", "all": true, "allow_lockout": false}),
    );
    world.place("mongodb", "deleted unseen").unwrap();
    simulator.remove(&simulator.keys().pop().unwrap().id);
    let keys = ["revoked", "deleted unseen"];
    let results = world.rows(
        "run_batch",
        json!({"action": "rotate", "keys": keys, "preview": false, "allow_lockout": false}),
    );
    assert!(
        results.iter().all(|result| result["error"]["code"] == "conflict"),
        "{results:?}"
    );
    assert!(simulator.keys().iter().all(|key| key.is_credential));
}

#[test]
fn an_outage_is_not_blamed_on_the_key_and_trying_again_tries() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    world.place("mongodb", "agent").unwrap();
    let rotation = world.call("start_rotation", request("agent"));
    simulator.set_offline(true).unwrap();
    assert_eq!(world.refusal("finish_rotation", about(&rotation)), ErrorCode::Offline);
    let again = world.call("continue_rotation", about(&rotation));
    assert_eq!(
        (text(&again["verification"]), text(&again["problem"]["code"])),
        ("passed", "offline")
    );

    simulator.set_offline(false).unwrap();
    simulator.remove(&simulator.keys().pop().unwrap().id);
    assert_eq!(
        world.call("continue_rotation", about(&rotation))["verification"],
        "failed"
    );
}

#[test]
fn a_rotation_does_not_go_back_to_a_key_that_its_account_cannot_see() {
    let world = World::new();
    let (_home, elsewhere) = (world.connect("mongodb"), Simulator::start("mongodb").unwrap());
    world.place("mongodb", "agent").unwrap();
    let rotation = world.call("start_rotation", request("agent"));
    world.call(
        "edit_account",
        json!({"account": "mongodb", "values": elsewhere.account()}),
    );
    assert_eq!(world.refusal("abandon_rotation", about(&rotation)), ErrorCode::Conflict);
    assert!(
        world
            .attempt("finish_rotation", about(&rotation))
            .unwrap_err()
            .message
            .contains("may still work")
    );
}

#[test]
fn limits_that_are_not_told_are_asked_for_and_a_batch_leaves_the_key_out() {
    for is_adopted in [true, false] {
        let world = World::new();
        let simulator = world.connect("openai");
        if is_adopted {
            simulator.plant("agent");
            world.sync();
            world.call(
                "adopt_keys",
                json!({"placements": each(&world.call("list_unknown_keys", json!({})), "placement")}),
            );
        } else {
            world.place("openai", "agent").unwrap();
            simulator.set_roles(&simulator.keys().pop().unwrap().id, &["api.all.read"]);
        }
        let before = simulator.keys();
        let batch = json!({"action": "rotate", "keys": ["agent"], "preview": false, "allow_lockout": false});
        assert_eq!(world.call("run_batch", batch)[0]["error"]["code"], "ambiguous");
        assert_eq!(
            world.attempt("start_rotation", request("agent")).unwrap_err().fields[0].field,
            "scopes"
        );
        assert_eq!(simulator.keys(), before);

        world.call(
            "start_rotation",
            json!({"key": "agent", "values": {"scopes": ["api.all.read"]}, "fields": []}),
        );
        assert_eq!(simulator.keys().pop().unwrap().roles, ["api.all.read"]);
    }
}

#[test]
fn githubs_single_sign_on_is_on_the_checklist_and_its_token_is_regenerated() {
    let world = World::new();
    let _simulator = world.connect("github");
    world.place("github", "laptop").unwrap();
    let rotation = world.call("start_rotation", request("laptop"));
    assert!(text(&rotation["checklist"][0]["place"]).starts_with("SSO: "));
    assert_eq!(world.refusal("finish_rotation", about(&rotation)), ErrorCode::Conflict);
    let plan = world.call("plan_rotation", json!({"key": "github sign-in"}));
    assert!(
        text(&plan["options"][0]["steps"][0])
            .to_lowercase()
            .contains("regenerate")
    );
}

#[test]
fn finishing_anyway_covers_only_the_places_that_were_named() {
    let world = World::new();
    world.issue("service", json!({"uses": ["the pipeline"]}));
    let rotation = world.call("start_rotation", request("service"));
    world.call(
        "edit_key",
        json!({"key": "service (v1)", "uses": ["the pipeline", "the cron job"]}),
    );
    let finish = |named: &[&str]| json!({"rotation": rotation["id"], "force": true, "named": named});
    assert_eq!(
        world.refusal("finish_rotation", finish(&["the pipeline"])),
        ErrorCode::Conflict
    );
    assert_eq!(
        world.call("finish_rotation", finish(&["the pipeline", "the cron job"]))["stage"],
        "done"
    );
}

#[test]
fn the_way_back_names_a_place_that_only_the_new_key_had() {
    let world = World::new();
    world.issue("service", json!({}));
    let rotation = world.call("start_rotation", request("service"));
    world.call(
        "edit_key",
        json!({"key": rotation["new_key"]["id"], "uses": ["the new worker"]}),
    );
    assert_eq!(
        world.rows("list_rotations", json!({}))[0]["way_back"],
        "The new key is revoked. Give the old key to the places that the new one gained: the new worker."
    );
}

#[test]
fn a_key_in_its_grace_period_tells_when_it_ends() {
    let world = World::new();
    let _simulator = world.connect("openmrp");
    world.place("openmrp", "billing").unwrap();
    let reissue = json!({"key": "billing", "method": "reissue", "values": {}, "fields": []});
    let rotation = world.call("start_rotation", reissue);
    assert_eq!(days_left(&rotation["old_key"]), 7);
    assert!(text(&rotation["warnings"][0]).starts_with("The old key stops working on "));
    assert!(
        findings(&world, "billing (v1)")
            .iter()
            .all(|finding| !finding.starts_with("never_expires"))
    );
}

#[test]
fn a_pasted_key_is_no_other_key_of_the_account_and_its_differences_are_named() {
    let world = World::new();
    let simulator = world.connect("openmrp");
    let labels = json!({"roles": ["Scanner"]});
    world.call(
        "create_token",
        json!({"name": "billing", "account": "openmrp", "values": {}, "labels": labels, "show_once": false}),
    );
    world.place("openmrp", "orders").unwrap();
    let paste = |secret: String| json!({"key": "billing", "method": "paste", "values": {}, "fields": [{"name": "api_key", "value": secret}]});
    let refusal = world
        .attempt("start_rotation", paste(world.secret("orders")))
        .unwrap_err();
    assert!(
        refusal.message.contains("That is the secret of “orders”"),
        "{refusal:?}"
    );

    let rotation = world.call("start_rotation", paste(simulator.plant("by hand").secret.unwrap()));
    assert_eq!(
        rotation["warnings"],
        json!(["The pasted key has other roles than the old one: User, not Scanner."])
    );
}
