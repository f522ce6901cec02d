//! Who History names, and how repeated reads fold.

use chrono::{DateTime, TimeDelta, Utc};
use keywright_api::{
    Caller, Task,
    commands::{GetSecret, Output},
};
use keywright_tests::text;
use serde_json::{Value, json};

use crate::world::{World, each};

fn reveals(world: &World) -> Vec<Value> {
    world.call("list_history", json!({"action": "reveal"}))["events"]
        .as_array()
        .unwrap()
        .clone()
}

fn counts(world: &World) -> Value {
    reveals(world)
        .iter()
        .map(|event| json!([event["name"], event["caller"], event["count"]]))
        .collect()
}

#[test]
fn keys_read_in_turn_fold_into_one_event_for_each_key_and_caller() {
    let world = World::new();
    world.add("one", "first secret", json!({}));
    world.add("two", "second secret", json!({}));
    let cron = Caller::Terminal {
        started_by: Some("cron".to_owned()),
    };
    for _ in 0..3 {
        world.secret("one");
        world.secret("two");
        let get = GetSecret {
            key: "one".to_owned(),
            field: None,
            to: Output::Reply,
            previous: false,
        };
        world.app.run_for(&cron, get, &Task::default()).unwrap();
        world.pass(TimeDelta::hours(1));
    }
    assert_eq!(
        counts(&world),
        json!([
            ["one", "command line (cron)", 3],
            ["two", "window", 3],
            ["one", "window", 3]
        ])
    );
    let time = |field: &str| text(&reveals(&world)[0][field]).parse::<DateTime<Utc>>().unwrap();
    assert_eq!((time("at") - time("first_at")).num_hours(), 2);
    assert_eq!(world.call("list_history", json!({"search": "cron"}))["total"], 1);
    assert_eq!(
        each(
            &world.call("list_history", json!({"action": "create"}))["events"],
            "caller"
        ),
        ["window"; 2]
    );
}

#[test]
fn reads_before_and_after_a_change_stay_apart() {
    let world = World::new();
    world.add("one", "first secret", json!({}));
    world.secret("one");
    world.call("edit_key", json!({"key": "one", "tags": ["prod"]}));
    world.secret("one");
    world.secret("one");
    assert_eq!(counts(&world), json!([["one", "window", 2], ["one", "window", 1]]));
}
