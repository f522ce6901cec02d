//! Prompts and grants, with the clock and the askers under the test's control.

use std::thread;

use chrono::TimeDelta;
use keywright_api::{ErrorCode, Result};
use keywright_tests::wait_until;
use serde_json::{Value, json};

use crate::world::World;

const PASSPHRASE: &str = "plover quartz lantern meadow";

fn asking_vault() -> World {
    let world = World::without_vault();
    world.call("create_vault", json!({ "passphrase": PASSPHRASE, "asks_first": true }));
    for name in ["a", "b"] {
        let fields = json!([{ "name": "secret", "value": format!("the secret of {name}") }]);
        world.call("add_token", json!({ "name": name, "fields": fields, "labels": {} }));
    }
    world
}

fn prompt_for(world: &World, requests: usize) -> Value {
    let prompt = || world.call("get_prompt", json!({}));
    wait_until("the requests are waiting", || {
        prompt()["requests"].as_array().map_or(0, Vec::len) == requests
    });
    prompt()
}

fn answer(world: &World, prompt: &Value, answer: Value) {
    world.call(
        "answer_prompt",
        json!({ "requests": prompt["requests"], "answer": answer }),
    );
}

/// Asks for a key, and does `meanwhile` once the prompt is up.
fn asked(world: &World, program: &str, folder: &str, key: &str, meanwhile: impl FnOnce(Value)) -> Result<String> {
    thread::scope(|scope| {
        let asking = scope.spawn(|| world.get_on_socket(program, folder, key));
        meanwhile(prompt_for(world, 1));
        asking.join().unwrap()
    })
}

#[test]
fn a_vault_that_asks_never_enters_the_keyring_until_it_stops_asking() {
    let world = asking_vault();
    let items = || world.around.keyring.lock().unwrap().len();
    world.call("lock", json!({}));
    assert_eq!(
        world.call("unlock", json!({ "passphrase": PASSPHRASE }))["asks_first"],
        true
    );
    assert_eq!(items(), 0);

    let switch = |on, passphrase| {
        world.attempt(
            "set_approval",
            json!({ "on": on, "passphrase": passphrase, "drop_key_file": false }),
        )
    };
    assert_eq!(switch(false, "a guess").unwrap_err().code, ErrorCode::WrongPassphrase);
    switch(false, PASSPHRASE).unwrap();
    assert_eq!(
        (items(), world.get_on_socket("make", "/", "a").unwrap()),
        (1, "the secret of a".to_owned())
    );
    switch(true, PASSPHRASE).unwrap();
    assert_eq!(items(), 0);
}

#[test]
fn no_answer_is_a_no_and_so_is_a_lock() {
    let world = asking_vault();
    let unanswered = asked(&world, "make", "/", "a", |_| world.pass(TimeDelta::seconds(61)));
    assert_eq!(unanswered.unwrap_err().code, ErrorCode::Denied);
    let locked = asked(&world, "make", "/", "a", |prompt| {
        world.call("lock", json!({}));
        answer(&world, &prompt, json!("once"));
    });
    assert_eq!(locked.unwrap_err().code, ErrorCode::VaultLocked);
    assert_eq!(world.call("get_prompt", json!({})), Value::Null);
}

#[test]
fn a_grant_is_for_one_program_in_one_folder_and_for_its_keys_and_its_time() {
    let world = asking_vault();
    let grant = || {
        asked(&world, "make", "/shop", "a", |prompt| {
            answer(&world, &prompt, json!({ "minutes": 15 }))
        })
        .unwrap()
    };
    let asks_again = |program, folder, key| {
        asked(&world, program, folder, key, |prompt| {
            answer(&world, &prompt, json!("once"))
        })
        .unwrap()
    };
    grant();
    world.call("set_secret", json!({ "key": "a", "value": "the next secret of a" }));
    assert_eq!(
        world.get_on_socket("make", "/shop", "a").unwrap(),
        "the next secret of a"
    );
    asks_again("make", "/shop", "b");
    asks_again("make", "/blog", "a");
    asks_again("node", "/shop", "a");

    world.pass(TimeDelta::minutes(15));
    assert_eq!(world.call("list_grants", json!({})), json!([]));
    grant();
    world.call("lock", json!({}));
    world.call("unlock", json!({ "passphrase": PASSPHRASE }));
    asks_again("make", "/shop", "a");
}

#[test]
fn a_flood_makes_one_prompt_and_one_no_ends_it() {
    let world = asking_vault();
    thread::scope(|scope| {
        let world = &world;
        let flood: Vec<_> = (0..40)
            .map(|index| scope.spawn(move || world.get_on_socket("make", "/", ["a", "b"][index % 2])))
            .collect();
        let prompt = prompt_for(world, 40);
        assert_eq!(
            (prompt["wishes"].as_array().unwrap().len(), &prompt["others"]),
            (2, &json!(0))
        );
        answer(world, &json!({ "requests": [prompt["requests"][0]] }), json!("deny"));
        assert!(flood.into_iter().all(|asking| {
            asking
                .join()
                .unwrap()
                .is_err_and(|error| error.code == ErrorCode::Denied)
        }));
    });
    // For as long as it goes on, and from whatever folder.
    for _ in 0..10 {
        world.pass(TimeDelta::seconds(1));
        assert!(
            world
                .get_on_socket("make", "/elsewhere", "a")
                .unwrap_err()
                .message
                .contains("did not ask again")
        );
    }
    asked(&world, "node", "/", "a", |prompt| {
        answer(&world, &prompt, json!("once"))
    })
    .unwrap();
    world.pass(TimeDelta::seconds(6));
    asked(&world, "make", "/", "a", |prompt| {
        answer(&world, &prompt, json!("once"))
    })
    .unwrap();
}

#[test]
fn a_yes_allows_only_what_the_prompt_showed() {
    let world = asking_vault();
    thread::scope(|scope| {
        let first = scope.spawn(|| world.get_on_socket("make", "/", "a"));
        let shown = prompt_for(&world, 1);
        let late = scope.spawn(|| world.get_on_socket("make", "/", "b"));
        prompt_for(&world, 2);
        answer(&world, &shown, json!({ "minutes": 15 }));
        first.join().unwrap().unwrap();
        let next = prompt_for(&world, 1);
        assert_eq!(next["wishes"], json!(["read “b”"]));
        answer(&world, &next, json!("deny"));
        late.join().unwrap().unwrap_err();
    });
}

#[test]
fn a_name_that_passes_to_another_key_meanwhile_is_asked_about_again() {
    let world = asking_vault();
    let outcome = asked(&world, "make", "/", "a", |prompt| {
        world.call("edit_key", json!({ "key": "a", "name": "c" }));
        world.call("edit_key", json!({ "key": "b", "name": "a" }));
        answer(&world, &prompt, json!("once"));
        answer(&world, &prompt_for(&world, 1), json!("deny"));
    });
    assert_eq!(outcome.unwrap_err().code, ErrorCode::Denied);
}

#[test]
fn a_programs_name_adds_no_line_to_its_prompt() {
    let world = asking_vault();
    let _ = asked(&world, "git\nAllowed\u{202e}", "/a\x1b[2J", "a", |prompt| {
        assert_eq!(prompt["asker"]["program"], "git\u{fffd}Allowed\u{fffd}");
        assert_eq!(prompt["asker"]["folder"], "/a\u{fffd}[2J");
        answer(&world, &prompt, json!("deny"));
    });
}

#[test]
fn json_can_neither_hold_a_requests_secret_nor_name_a_path() {
    let request = keywright_api::commands::Identify {
        text: "a secret".into(),
    };
    assert!(serde_json::to_string(&request).is_err());
    let world = asking_vault();
    for path in [json!("/tmp/out"), json!({ "Unix": b"/tmp/out" })] {
        let to = json!({ "file": { "path": path, "overwrite": false } });
        assert!(world.attempt("get_secret", json!({ "key": "a", "to": to })).is_err());
    }
}
