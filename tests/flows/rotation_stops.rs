//! A rotation stopped after every write and every call, at every provider: some key works at each moment, the account
//! is never locked out, and the rotation goes on to the end after a restart.

use std::{
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::{Arc, Mutex},
};

use keywright_sim::Simulator;
use keywright_tests::{for_every_provider, text};
use serde_json::{Value, json};

use crate::world::World;

struct Stopped;

/// Cuts `work` off at its nth step, a step being a commit or a call to the provider. Returns whether it got that far.
fn stop_at(world: &World, simulator: &Arc<Simulator>, step: usize, work: impl FnOnce()) -> bool {
    let (simulator, seen) = (simulator.clone(), Mutex::new((world.database(), Vec::new())));
    *world.around.on_tick.lock().unwrap() = Some(Arc::new(move || {
        let steps = {
            let (database, states) = &mut *seen.lock().unwrap();
            let commits: u32 = database
                .pragma_query_value(None, "data_version", |row| row.get(0))
                .unwrap();
            states.push((commits, simulator.requests().len()));
            states.dedup();
            states.len()
        };
        if steps > step {
            resume_unwind(Box::new(Stopped));
        }
    }));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    *world.around.on_tick.lock().unwrap() = None;
    outcome
        .map_err(|panic| panic.downcast::<Stopped>().unwrap_or_else(|other| resume_unwind(other)))
        .is_err()
}

/// As a user would: takes the remedy that an open operation offers, and goes on.
fn carry_through(world: &World, mut rotation: Value) {
    let id = json!({"rotation": rotation["id"], "force": false});
    for _ in 0..4 {
        match text(&rotation["stage"]) {
            "done" => return,
            "checklist" | "retiring" => rotation = world.tick_and_finish(&rotation),
            _ => {
                for operation in world.rows("recover", json!({})) {
                    let remedy = if operation["remedies"][0] == "paste_secret" {
                        "replace"
                    } else {
                        "dismiss"
                    };
                    world.call(
                        "resolve_operation",
                        json!({"operation": operation["id"], "remedy": remedy}),
                    );
                }
                rotation = world.call("continue_rotation", id.clone());
            }
        }
    }
    panic!("the rotation is stuck: {rotation:#}");
}

fn stop_everywhere(
    mut world: World,
    simulator: Simulator,
    provider: &str,
    name: &str,
    request: impl Fn(&Simulator) -> Value,
) {
    let simulator = Arc::new(simulator);
    simulator.set_daily_limit(1000);
    let live_keys = || simulator.keys().iter().filter(|key| key.live).count();
    for step in 1.. {
        let (old, request) = (world.proof(name), request(&simulator));
        // A pasted key has been made in the console already.
        let (is_pasted, live_before) = (request["fields"] != json!([]), live_keys());
        let start = |world: &World| world.call("start_rotation", request.clone());
        let stopped = stop_at(&world, &simulator, step, || carry_through(&world, start(&world)));

        world = world.reopened();
        assert!(
            simulator.authenticates(&world.proof(name)),
            "at step {step} the name leads to a dead key"
        );
        world.call("test_account", json!({"account": provider}));
        match world.rows("list_rotations", json!({})).pop() {
            Some(rotation) => carry_through(&world, rotation),
            None if world.proof(name) == old => carry_through(&world, start(&world)),
            None => {}
        }

        assert!(
            simulator.authenticates(&world.proof(name)) && world.proof(name) != old,
            "step {step}"
        );
        world.call("test_account", json!({"account": provider}));
        assert_eq!(world.rows("recover", json!({})), Vec::<Value>::new(), "step {step}");
        if !is_pasted {
            assert!(!simulator.authenticates(&old), "step {step} left the old key alive");
            assert_eq!(live_keys(), live_before, "step {step} left a key too many");
        }
        if !stopped {
            return assert!(step > 4, "only {step} steps were seen");
        }
    }
}

fn a_key(provider: &str) {
    let world = World::new();
    let simulator = world.connect(provider);
    world.place(provider, "deploy").unwrap();
    stop_everywhere(
        world,
        simulator,
        provider,
        "deploy",
        |_| json!({"key": "deploy", "values": {}, "fields": []}),
    );
}

for_every_provider!(a_key);

fn the_accounts_own_credential(provider: &str) {
    let world = World::new();
    let simulator = world.connect_as_itself(provider);
    let name = format!("{provider} sign-in");
    let best = world.call("plan_rotation", json!({"key": name}))["options"][0].clone();
    stop_everywhere(world, simulator, provider, &name, |simulator| {
        let made = if best["method"] == "paste" {
            simulator.console_credential()
        } else {
            Value::Null
        };
        let ids = best["form"]
            .as_array()
            .unwrap()
            .iter()
            .map(|field| text(&field["id"]))
            .filter(|id| !made[id].is_null());
        json!({"key": name, "values": {}, "fields": ids.map(|id| json!({"name": id, "value": made[id]})).collect::<Vec<_>>()})
    });
}

for_every_provider!(the_accounts_own_credential);
