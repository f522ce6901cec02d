//! Each provider's traps, the checklist's files, and going back.

use std::{fs, time::Duration};

use chrono::{DateTime, TimeDelta, Utc};
use keywright_api::ErrorCode;
use keywright_sim::{Fault, Target};
use keywright_tests::{for_every_provider, text};
use serde_json::{Value, json};

use crate::world::{World, each};

fn request(key: &str, method: &str) -> Value {
    json!({"key": key, "method": method, "values": {}, "fields": []})
}

fn about(rotation: &Value) -> Value {
    json!({"rotation": rotation["id"], "force": false})
}

fn rewrite(world: &World, rotation: &Value, apply: bool) -> Value {
    world.call(
        "rewrite_use",
        json!({"rotation": rotation["id"], "place": rotation["checklist"][0]["place"], "apply": apply}),
    )
}

#[test]
fn oracles_limit_is_told_before_the_first_step() {
    let world = World::new();
    let simulator = world.connect("oci");
    world.place("oci", "deploy").unwrap();
    simulator.plant("third");
    assert_eq!(
        world.call("plan_rotation", json!({"key": "deploy"}))["options"][0]["blocker"]["code"],
        "limit_reached"
    );
    assert_eq!(
        world.refusal("start_rotation", request("deploy", "successor")),
        ErrorCode::LimitReached
    );
    assert!(world.rows("list_rotations", json!({})).is_empty());
}

#[test]
fn a_slow_key_is_waited_for_until_it_signs() {
    let world = World::new();
    let simulator = world.connect("oci");
    simulator.set_activation_delay(Duration::from_millis(700));
    let rotation = world.call("start_rotation", request("oci sign-in", "successor"));
    assert_eq!(
        (text(&rotation["verification"]), text(&rotation["new_key"]["status"])),
        ("passed", "active")
    );
    assert!(simulator.requests().iter().any(|exchange| exchange.status == 401));
}

#[test]
fn ciscos_successor_has_another_name_and_the_limits_that_listings_omit() {
    let world = World::new();
    let simulator = world.connect("cisco");
    let values = json!({"scopes": ["reports.granularevents:read"], "allowedIPs": ["127.0.0.0/8"]});
    world.call(
        "create_token",
        json!({"name": "reports", "account": "cisco", "values": values, "labels": {}, "show_once": false}),
    );
    for remote_name in ["reports_v2", "reports_v3"] {
        world.sync();
        world.call(
            "finish_rotation",
            about(&world.call("start_rotation", request("reports", "successor"))),
        );
        let made = simulator.keys().pop().unwrap();
        assert_eq!(
            (made.name.as_str(), made.secret),
            (remote_name, Some(world.secret("reports")))
        );
        assert_eq!(
            (made.roles, made.allowed_ips),
            (vec!["reports.granularevents:read".into()], vec!["127.0.0.0/8".into()])
        );
    }
}

#[test]
fn ciscos_refresh_says_that_the_old_secret_dies_and_then_has_no_way_back() {
    let world = World::new();
    let simulator = world.connect("cisco");
    world.place("cisco", "reports").unwrap();
    let (old, plan) = (
        world.secret("reports"),
        world.call("plan_rotation", json!({"key": "reports"})),
    );
    assert_eq!(each(&plan["options"], "method"), ["successor", "reissue", "paste"]);
    assert!(text(&plan["options"][1]["warnings"][0]).contains("at once"));

    let rotation = world.call("start_rotation", request("reports", "reissue"));
    assert!(!simulator.authenticates(&old));
    assert_eq!(world.refusal("abandon_rotation", about(&rotation)), ErrorCode::Conflict);
    assert_eq!(
        world.call("finish_rotation", about(&rotation))["old_key"]["status"],
        "revoked"
    );
    world.sync();
    assert!(simulator.authenticates(&world.secret("reports")));
    assert_eq!(
        (
            text(&world.show("reports")["status"]),
            text(&world.show("reports (v1)")["status"])
        ),
        ("active", "revoked")
    );
}

#[test]
fn openmrps_own_rotation_has_a_grace_period_and_inherits_no_expiry() {
    let world = World::new();
    let simulator = world.connect("openmrp");
    let labels = json!({"roles": ["User"], "expires": Utc::now() + TimeDelta::days(30)});
    world.call(
        "create_token",
        json!({"name": "export", "account": "openmrp", "values": {}, "labels": labels, "show_once": false}),
    );
    let old = world.secret("export");
    world.pass(TimeDelta::days(20));
    simulator.advance(Duration::from_secs(20 * 86_400));

    let rotation = world.call("start_rotation", request("export", "reissue"));
    let expires_at: DateTime<Utc> = text(&rotation["new_key"]["expires_at"]).parse().unwrap();
    assert!(
        (49..=50).contains(&(expires_at - Utc::now()).num_days()),
        "{expires_at}"
    );
    assert!(simulator.authenticates(&world.secret("export")));
    world.call("finish_rotation", about(&rotation));
    assert!(!simulator.authenticates(&old));
}

#[test]
fn the_old_key_is_disabled_at_infobip_and_deactivated_first_at_aws() {
    for (provider, status, changes) in [
        ("infobip", "disabled", &["enabled"][..]),
        ("aws", "revoked", &["UpdateAccessKey", "DeleteAccessKey"]),
    ] {
        let world = World::new();
        let simulator = world.connect(provider);
        world.place(provider, "sender").unwrap();
        let rotation = world.call("start_rotation", request("sender", "successor"));
        let already = simulator.requests().len();
        assert_eq!(
            world.call("finish_rotation", about(&rotation))["old_key"]["status"],
            status
        );
        let sent = simulator.requests().split_off(already);
        let seen: Vec<_> = sent
            .iter()
            .filter_map(|exchange| changes.iter().copied().find(|word| exchange.body.contains(word)))
            .collect();
        assert_eq!(seen, changes);
    }
}

#[test]
fn no_force_hands_an_account_to_a_credential_that_does_not_work() {
    let world = World::new();
    let _simulator = world.connect("github");
    let fields = json!([{"name": "token", "value": "ghp_mistyped_mistyped_mistyped"}]);
    let rotation = world.call(
        "start_rotation",
        json!({"key": "github sign-in", "values": {}, "fields": fields}),
    );
    assert_eq!(rotation["verification"], "failed");
    assert_eq!(
        world.refusal("finish_rotation", json!({"rotation": rotation["id"], "force": true})),
        ErrorCode::WrongCredential
    );
    assert_eq!(
        world.refusal("forget_keys", json!({"keys": ["github sign-in"]})),
        ErrorCode::Lockout
    );
    world.call("test_account", json!({"account": "github"}));
}

#[test]
fn the_old_key_stays_when_the_new_one_has_died_meanwhile() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    world.place("mongodb", "agent").unwrap();
    let (old, rotation) = (
        world.secret("agent"),
        world.call("start_rotation", request("agent", "successor")),
    );
    simulator.remove(&simulator.keys().pop().unwrap().id);
    assert_eq!(
        world.refusal("finish_rotation", about(&rotation)),
        ErrorCode::WrongCredential
    );
    assert_eq!(world.call("abandon_rotation", about(&rotation))["stage"], "abandoned");
    assert!(world.secret("agent") == old && simulator.authenticates(&old));
}

#[test]
fn a_refused_first_step_leaves_no_rotation_behind() {
    let world = World::new();
    let simulator = world.connect("infobip");
    world.place("infobip", "sender").unwrap();
    simulator.inject(
        Target::Change,
        Fault::TooManyRequests {
            retry_after: Duration::from_secs(86_400),
        },
    );
    assert!(world.attempt("start_rotation", request("sender", "successor")).is_err());
    assert!(world.rows("list_rotations", json!({})).is_empty());
}

#[test]
fn a_dotenv_file_changes_in_its_value_alone_and_changes_back() {
    let world = World::new();
    let path = world.home.path().join(".env");
    world.issue("service", json!({"roles": ["user"], "uses": [path]}));
    let file = |secret: String| {
        format!("\u{feff}# Settings\r\nPORT = 80\r\nexport KEY=\"{secret}\"  # ours\r\nLAST=no newline")
    };
    let before = file(world.secret("service"));
    fs::write(&path, &before).unwrap();
    let permissions = fs::metadata(&path).unwrap().permissions();

    let rotation = world.call("start_rotation", request("service", "successor"));
    assert_eq!(rotation["new_key"]["roles"], json!(["user"]));
    assert!(
        !rewrite(&world, &rotation, false)
            .to_string()
            .contains(&world.secret("service"))
    );
    assert_eq!(fs::read_to_string(&path).unwrap(), before);
    assert_eq!(world.refusal("finish_rotation", about(&rotation)), ErrorCode::Conflict);
    rewrite(&world, &rotation, true);
    assert_eq!(fs::read_to_string(&path).unwrap(), file(world.secret("service")));
    assert_ne!(file(world.secret("service")), before);
    assert_eq!(fs::metadata(&path).unwrap().permissions(), permissions);

    assert_eq!(
        world.call("abandon_rotation", about(&rotation))["new_key"]["status"],
        "revoked"
    );
    assert_eq!(
        [fs::read_to_string(&path).unwrap(), file(world.secret("service"))],
        [before.clone(), before]
    );
}

#[test]
fn an_oracle_config_gets_the_new_fingerprint_and_a_key_file() {
    let world = World::new();
    let (_simulator, path) = (world.connect("oci"), world.home.path().join("config"));
    let file = |key: &Value, key_file: &str| {
        format!(
            "[DEFAULT]\nuser=u\ntenancy=t\nfingerprint={}\nkey_file={key_file}\n\n# Another\n[OTHER]\nfingerprint=aa:bb\nkey_file=other.pem\n",
            text(&key["redacted"])
        )
    };
    let old = world.call("edit_key", json!({"key": "oci sign-in", "uses": [path]}));
    fs::write(&path, file(&old, "old.pem")).unwrap();
    let rotation = world.call("start_rotation", request("oci sign-in", "successor"));
    rewrite(&world, &rotation, true);

    let key_file = path.with_file_name(format!(
        "keywright-{}.pem",
        text(&rotation["new_key"]["redacted"]).replace(':', "")
    ));
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        file(&rotation["new_key"], key_file.to_str().unwrap())
    );
    assert_eq!(
        fs::read_to_string(&key_file).unwrap(),
        world.secret("oci sign-in") + "OCI_API_KEY"
    );
    world.call("abandon_rotation", about(&rotation));
    assert_eq!(fs::read_to_string(&path).unwrap(), file(&old, "old.pem"));
    assert_eq!(world.call("list_accounts", json!({}))[0]["credential"], old["id"]);
}

#[test]
fn an_aws_profile_gets_both_halves() {
    let world = World::new();
    let (_simulator, path) = (world.connect("aws"), world.home.path().join("credentials"));
    world.place("aws", "deploy").unwrap();
    world.call("edit_key", json!({"key": "deploy", "uses": [path]}));
    let file = || {
        let (id, secret) = (world.show("deploy")["public_id"].clone(), world.secret("deploy"));
        format!(
            "[other]\naws_access_key_id = A\naws_secret_access_key = B\n[ci]\naws_access_key_id = {}\naws_secret_access_key = {secret}\nregion = eu\n",
            text(&id)
        )
    };
    fs::write(&path, file()).unwrap();
    let rotation = world.call("start_rotation", request("deploy", "successor"));
    assert_ne!(fs::read_to_string(&path).unwrap(), file());
    rewrite(&world, &rotation, true);
    assert_eq!(fs::read_to_string(&path).unwrap(), file());
}

#[test]
fn in_a_batch_the_accounts_own_key_goes_last_and_only_when_allowed() {
    let world = World::new();
    let simulator = world.connect("openmrp");
    world.place("openmrp", "scanner").unwrap();
    world.add("elsewhere", "a secret", json!({}));
    let batch = |preview, allow_lockout| {
        let keys = ["openmrp sign-in", "elsewhere", "scanner"];
        world.call(
            "run_batch",
            json!({"action": "revoke", "keys": keys, "preview": preview, "allow_lockout": allow_lockout}),
        )
    };
    let codes = |results: Value| {
        results
            .as_array()
            .unwrap()
            .iter()
            .map(|result| result["error"]["code"].clone())
            .collect::<Value>()
    };
    assert_eq!(codes(batch(true, false)), json!(["not_found", null, "lockout"]));
    assert!(simulator.keys().iter().all(|key| key.live));
    assert_eq!(codes(batch(false, true)), json!(["not_found", null, null]));
    assert!(simulator.keys().iter().all(|key| !key.live));
}

#[test]
fn a_reissue_whose_reply_was_lost_cannot_be_abandoned() {
    let world = World::new();
    let simulator = world.connect("openmrp");
    world.place("openmrp", "export").unwrap();
    simulator.inject(Target::Change, Fault::DropReplyAfterActing);
    let rotation = world.call("start_rotation", request("export", "reissue"));
    assert_eq!(rotation["problem"]["code"], "unknown_outcome");
    assert_eq!(world.refusal("abandon_rotation", about(&rotation)), ErrorCode::Conflict);
    assert_eq!(world.call("continue_rotation", about(&rotation))["stage"], "checklist");
    assert!(simulator.authenticates(&world.secret("export")));
}

#[test]
fn a_secret_refreshed_in_the_console_keeps_its_remote_key() {
    let (world, console) = (World::new(), World::new());
    let simulator = world.connect("cisco");
    world.place("cisco", "reports").unwrap();
    console.call(
        "add_account",
        json!({"name": "cisco", "provider": "cisco", "values": simulator.account()}),
    );
    console.sync();
    console.call(
        "adopt_keys",
        json!({"placements": each(&console.call("list_unknown_keys", json!({})), "placement")}),
    );
    console.call("start_rotation", request("reports", "reissue"));

    let (secret, id) = (console.secret("reports"), world.show("reports")["public_id"].clone());
    let fields = json!([{"name": "client_secret", "value": secret}, {"name": "client_id", "value": id}]);
    let rotation = world.call(
        "start_rotation",
        json!({"key": "reports", "method": "paste", "values": {}, "fields": fields}),
    );
    assert_eq!(
        world.call("finish_rotation", about(&rotation))["new_key"]["placements"][0]["status"],
        "active"
    );
    assert!(simulator.authenticates(&secret));
}

#[test]
fn with_the_old_key_dead_a_rotation_cannot_go_back_but_can_be_closed() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    world.place("mongodb", "agent").unwrap();
    let rotation = world.call("start_rotation", request("agent", "successor"));
    world.call(
        "revoke_key",
        json!({"key": "agent (v1)", "all": true, "allow_lockout": false}),
    );
    assert_eq!(world.refusal("abandon_rotation", about(&rotation)), ErrorCode::Conflict);
    world.call("close_rotation", about(&rotation));
    assert!(simulator.authenticates(&world.secret("agent")) && world.rows("list_rotations", json!({})).is_empty());
}

fn going_back_to_a_key_that_died_unseen(provider: &str) {
    let world = World::new();
    let simulator = world.connect(provider);
    world.place(provider, "agent").unwrap();
    let old = simulator.keys().pop().unwrap().id;
    let rotation = world.call("start_rotation", request("agent", "successor"));
    simulator.remove(&old);
    assert_eq!(world.refusal("abandon_rotation", about(&rotation)), ErrorCode::Conflict);
    assert!(simulator.authenticates(&world.proof("agent")));
    assert_eq!(world.tick_and_finish(&rotation)["stage"], "done");
}

for_every_provider!(going_back_to_a_key_that_died_unseen);

#[test]
fn an_account_whose_new_credential_has_died_can_go_back_to_the_old_one() {
    let world = World::new();
    let simulator = world.connect_as_itself("mongodb");
    let rotation = world.call("start_rotation", request("mongodb sign-in", "successor"));
    simulator.remove(&simulator.keys().pop().unwrap().id);
    assert_eq!(world.call("abandon_rotation", about(&rotation))["stage"], "abandoned");
    world.call("test_account", json!({"account": "mongodb"}));
}

#[test]
fn an_interrupted_way_back_does_not_go_on_once_the_old_key_is_dead() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    world.place("mongodb", "agent").unwrap();
    let old = simulator.keys().pop().unwrap().id;
    let rotation = world.call("start_rotation", request("agent", "successor"));
    let new = world.secret("agent");
    simulator.inject(Target::Change, Fault::ServerErrorBefore);
    assert_eq!(world.call("abandon_rotation", about(&rotation))["stage"], "verifying");
    simulator.remove(&old);
    assert_eq!(
        world.call("continue_rotation", about(&rotation))["problem"]["code"],
        "conflict"
    );
    world.call("close_rotation", about(&rotation));
    world.call("sync", json!({}));
    assert!(simulator.authenticates(&new));
}

#[test]
fn an_interrupted_last_step_does_not_go_on_once_the_new_key_is_dead() {
    let world = World::new();
    let simulator = world.connect("mongodb");
    world.place("mongodb", "agent").unwrap();
    let (old, rotation) = (
        world.secret("agent"),
        world.call("start_rotation", request("agent", "successor")),
    );
    simulator.inject(Target::Change, Fault::ServerErrorBefore);
    assert_eq!(world.call("finish_rotation", about(&rotation))["stage"], "retiring");
    simulator.remove(&simulator.keys().pop().unwrap().id);
    assert_eq!(
        world.call("continue_rotation", about(&rotation))["problem"]["code"],
        "wrong_credential"
    );
    assert!(simulator.authenticates(&old));
}

#[test]
fn a_new_pair_follows_the_old_one_to_an_account_added_midway() {
    let world = World::new();
    let (_oracle, github) = (world.connect("oci"), world.connect("github"));
    world.place("oci", "pair").unwrap();
    let rotation = world.call("start_rotation", request("pair", "successor"));
    world.call(
        "upload_key",
        json!({"key": "pair (v1)", "accounts": ["github"], "values": {}}),
    );
    world.call("finish_rotation", about(&rotation));
    assert!(github.authenticates(&world.proof("pair")) && !github.authenticates(&world.proof("pair (v1)")));
}
