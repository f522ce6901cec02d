//! Sync against random changes on both sides, and against listings that fail.

use std::{collections::BTreeMap, sync::mpsc, time::Duration};

use keywright_api::{ErrorCode, Task, commands::RunSync};
use keywright_sim::{Fault, Simulator, Target};
use keywright_tests::{for_every_provider, seeded, text};
use proptest::{prelude::*, sample::Index, test_runner::TestRunner};
use serde_json::{Value, json};

use crate::world::{World, each};

#[derive(Clone, Copy, Debug)]
enum Act {
    Create,
    Revoke,
    Forget,
    Adopt,
    Plant,
    Remove,
    Alter,
    Use,
    Sync,
    BrokenSync,
}

const ACTS: [Act; 12] = {
    use Act::*;
    [
        Create, Create, Revoke, Forget, Adopt, Plant, Plant, Remove, Alter, Use, Sync, BrokenSync,
    ]
};

fn converges(provider: &str) {
    let script = prop::collection::vec((prop::sample::select(&ACTS), any::<Index>()), 10..25);
    let outcome = TestRunner::new(seeded(4)).run(&script, |script| {
        let world = World::new();
        let simulator = world.connect_as_itself(provider);
        simulator.set_page_size(2);
        let mut secrets = BTreeMap::new();
        for (number, (act, pick)) in script.into_iter().enumerate() {
            play(
                &world,
                &simulator,
                provider,
                (act, pick, format!("key{number}")),
                &mut secrets,
            );
        }
        world.sync();
        let before = snapshot(&world);
        assert_eq!(
            (world.sync(), snapshot(&world)),
            (Vec::new(), before),
            "a second sync changed something"
        );
        assert_agree(&world, &simulator, &secrets);
        Ok(())
    });
    outcome.unwrap();
}

for_every_provider!(converges);

/// `secrets` has each key made here, by id, with its secret and what the simulator knows it by.
fn play(
    world: &World,
    simulator: &Simulator,
    provider: &str,
    (act, pick, name): (Act, Index, String),
    secrets: &mut BTreeMap<String, (String, String)>,
) {
    let ours = secrets.keys().nth(pick.index(secrets.len().max(1))).cloned();
    let theirs: Vec<_> = simulator.keys().into_iter().filter(|key| !key.is_credential).collect();
    match (act, ours, theirs.get(pick.index(theirs.len().max(1)))) {
        (Act::Create, ..) => match world.place(provider, &name) {
            Ok(made) => drop(secrets.insert(
                text(&made["key"]["id"]).to_owned(),
                (world.secret(&name), world.proof(&name)),
            )),
            Err(error) => assert_eq!(error.code, ErrorCode::LimitReached),
        },
        // Infobip can't disable a key that has vanished; sync must sort that out too.
        (Act::Revoke, Some(key), _) => {
            drop(world.attempt("revoke_key", json!({"key": key, "all": true, "allow_lockout": false})))
        }
        (Act::Forget, Some(key), _) => drop(world.call("forget_keys", json!({"keys": [key]}))),
        (Act::Adopt, ..) => drop(world.call(
            "adopt_keys",
            json!({"placements": each(&world.call("list_unknown_keys", json!({})), "placement")}),
        )),
        (Act::Plant, ..) => drop(simulator.plant(&name)),
        (Act::Remove, _, Some(key)) => drop(simulator.remove(&key.id)),
        (Act::Alter, _, Some(key)) => drop(simulator.alter(&key.id)),
        (Act::Use, _, Some(key)) => drop(simulator.set_last_used(&key.id, chrono::Utc::now())),
        (Act::Sync, ..) => drop(world.sync()),
        (Act::BrokenSync, ..) => {
            simulator.inject_times(Target::NthRead(1 + pick.index(2)), Fault::HtmlBody, 5);
            world.call("sync", json!({}));
            simulator.clear_faults();
        }
        _ => {}
    }
}

fn snapshot(world: &World) -> [Value; 4] {
    let keys = |bin| world.call("list_keys", json!({"bin": bin}));
    [
        keys(false),
        keys(true),
        world.call("list_unknown_keys", json!({})),
        world.call("list_history", json!({})),
    ]
}

fn assert_agree(world: &World, simulator: &Simulator, secrets: &BTreeMap<String, (String, String)>) {
    for (id, (secret, proof)) in secrets {
        assert_eq!(world.secret(id), *secret);
        let key = world.show(id);
        assert_eq!(key["status"] == "active", simulator.authenticates(proof), "{key:#}");
    }
    let [keys, bin, unknown, _] = snapshot(world);
    let placements = [&keys, &bin]
        .into_iter()
        .flat_map(|page| page["keys"].as_array().unwrap())
        .flat_map(|key| key["placements"].as_array().unwrap());
    let active: Vec<_> = placements
        .chain(unknown.as_array().unwrap())
        .filter(|placed| placed["status"] == "active")
        .map(|placed| text(&placed["remote_id"]))
        .collect();
    let live: Vec<_> = simulator.keys().into_iter().filter(|key| key.live).collect();
    for key in &live {
        assert_eq!(
            active.iter().filter(|id| id.ends_with(&key.id)).count(),
            1,
            "{key:?} among {active:?}"
        );
    }
    assert!(
        active.iter().all(|id| live.iter().any(|key| id.ends_with(&key.id))),
        "{active:?} against {live:?}"
    );
}

#[test]
fn a_listing_that_breaks_on_its_second_page_marks_nothing_as_gone() {
    let world = World::new();
    let simulator = world.connect("openmrp");
    ["one", "two", "three"]
        .into_iter()
        .for_each(|name| drop(world.place("openmrp", name).unwrap()));
    simulator.set_page_size(1);
    simulator.inject_times(Target::NthRead(2), Fault::MalformedBody, 9);
    assert_eq!(
        world.call("sync", json!({}))["accounts"][0]["error"]["code"],
        "bad_reply"
    );
    assert_eq!(
        each(&world.call("list_keys", json!({}))["keys"], "status"),
        ["active"; 4]
    );
    assert_eq!(
        world.call("list_accounts", json!({}))[0]["problem"]["code"],
        "bad_reply"
    );
}

#[test]
fn a_change_is_shown_before_and_after_and_what_a_listing_omits_is_no_change() {
    let world = World::new();
    let simulator = world.connect("cisco");
    let values = json!({"scopes": ["reports.granularevents:read"], "allowedIPs": ["203.0.113.0/24"]});
    world.call(
        "create_token",
        json!({"name": "limited", "account": "cisco", "values": values, "labels": {}, "show_once": false}),
    );
    world.sync();
    assert!(simulator.alter(&simulator.keys().pop().unwrap().id));
    let changes = world.sync();
    assert_eq!(each(&changes[0]["differences"], "field"), ["roles"]);
    assert_eq!(changes[0]["differences"][0]["before"], "reports.granularevents:read");
    assert_eq!(world.show("limited")["allowed_ips"], json!(["203.0.113.0/24"]));
}

#[test]
fn a_public_key_put_there_by_hand_is_matched_by_fingerprint() {
    let world = World::new();
    let simulator = world.connect("oci");
    world.call(
        "generate_pair",
        json!({"name": "pair", "spec": {"algorithm": "rsa"}, "labels": {}}),
    );
    simulator.console_upload(&world.proof("pair")).unwrap();
    assert_eq!(each(&world.sync().into(), "kind"), ["matched", "matched"]);
    assert_eq!(world.show("pair")["placements"][0]["status"], "active");
}

#[test]
fn a_slow_account_holds_up_no_other_and_can_be_cancelled() {
    let world = World::new();
    let (slow, _quick) = (world.connect("cisco"), world.connect("openmrp"));
    slow.set_latency(Duration::from_secs(600));
    let (finished, first_finished) = mpsc::channel();
    let task = Task::new(move |progress| progress.finished.then(|| finished.send(())).map_or((), drop));
    let report = std::thread::scope(|scope| {
        let syncing = scope.spawn(|| world.app.run(RunSync::default(), &task).unwrap());
        first_finished.recv().unwrap();
        task.cancel();
        syncing.join().unwrap()
    });
    let codes: Vec<_> = report
        .accounts
        .iter()
        .map(|account| account.error.as_ref().map(|error| error.code))
        .collect();
    assert_eq!(codes, [Some(ErrorCode::Cancelled), None]);
}

#[test]
fn a_key_that_a_lagging_listing_missed_is_still_revoked() {
    let world = World::new();
    let simulator = world.connect("aws");
    simulator.set_quirks(true);
    simulator.set_activation_delay(Duration::from_secs(60));
    world.place("aws", "fresh").unwrap();
    assert_eq!(each(&world.sync().into(), "kind"), ["gone"]);
    simulator.advance(Duration::from_secs(61));
    world.call(
        "revoke_key",
        json!({"key": "fresh", "all": true, "allow_lockout": false}),
    );
    assert!(!simulator.authenticates(&world.secret("fresh")));
}

#[test]
fn one_pair_waits_for_two_places_at_an_offline_account() {
    let world = World::new();
    let simulator = world.connect("github");
    world.call(
        "generate_pair",
        json!({"name": "laptop", "spec": {"algorithm": "ed25519"}, "labels": {}}),
    );
    simulator.set_offline(true).unwrap();
    for kind in ["authentication", "signing", "signing"] {
        world.call(
            "upload_key",
            json!({"key": "laptop", "accounts": ["github"], "values": {"kind": kind}}),
        );
    }
    assert_eq!(each(&world.show("laptop")["placements"], "status"), ["queued"; 2]);
    simulator.set_offline(false).unwrap();
    world.sync();
    assert_eq!(each(&world.show("laptop")["placements"], "status"), ["active"; 2]);
}

#[test]
fn the_roles_of_an_accounts_own_key_are_not_edited_by_accident() {
    let world = World::new();
    let _simulator = world.connect("mongodb");
    world.sync();
    let edit = |values| json!({"key": "mongodb sign-in", "values": values});
    assert_eq!(
        world.refusal("update_remote", edit(json!({"roles": ["GLOBAL_READ_ONLY"]}))),
        ErrorCode::Lockout
    );
    world.call("update_remote", edit(json!({"desc": "Keywright"})));
}
