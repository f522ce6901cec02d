//! What the user can do after a lost reply. The table of every fault at every provider is in the proof suite.

use std::time::Duration;

use chrono::TimeDelta;
use keywright_api::{ErrorCode, Task, commands::CreateToken};
use keywright_sim::{Fault, Simulator, Target};
use keywright_tests::{text, wait_until};
use serde_json::{Value, json};

use crate::world::World;

fn after_fault(provider: &str, fault: Fault) -> (World, Simulator) {
    let world = World::new();
    let simulator = world.connect(provider);
    simulator.inject(Target::Change, fault);
    assert_eq!(
        world.place(provider, "wanted").unwrap_err().code,
        ErrorCode::UnknownOutcome
    );
    (world, simulator)
}

fn live_secrets(simulator: &Simulator) -> Vec<String> {
    simulator
        .keys()
        .into_iter()
        .filter(|key| key.live && key.name == "wanted")
        .filter_map(|key| key.secret)
        .collect()
}

fn open_operations(world: &World) -> Vec<Value> {
    world.rows("recover", json!({}))
}

#[test]
fn an_unreadable_reply_is_revealed_and_its_secret_pasted() {
    let (world, simulator) = after_fault("cisco", Fault::UnknownShape);
    let (operation, secret) = (open_operations(&world).remove(0), live_secrets(&simulator).remove(0));
    assert_eq!(
        operation["remedies"],
        json!(["reveal_reply", "paste_secret", "replace", "dismiss"])
    );
    assert!(
        text(&world.call("reveal_reply", json!({"operation": operation["id"], "to": "reply"}))["content"])
            .contains(&secret)
    );

    world.call(
        "attach_secret",
        json!({"key": "wanted", "fields": [{"name": "secret", "value": secret}]}),
    );
    assert_eq!(
        (world.secret("wanted"), &world.show("wanted")["fields"]),
        (secret, &json!(["client_secret", "client_id"]))
    );
    assert!(open_operations(&world).is_empty());
}

#[test]
fn a_key_whose_secret_never_came_dies_only_when_the_user_replaces_it() {
    let (world, simulator) = after_fault("mongodb", Fault::DropReplyAfterActing);
    let orphaned = live_secrets(&simulator);
    assert_eq!(
        world.place("mongodb", "wanted").unwrap_err().code,
        ErrorCode::UnknownOutcome
    );
    world.sync();
    assert_eq!(live_secrets(&simulator), orphaned);
    let wrong = json!({"key": "wanted", "fields": [{"name": "secret", "value": "the secret of some other key"}]});
    assert_eq!(world.refusal("attach_secret", wrong), ErrorCode::InvalidInput);

    world.call(
        "resolve_operation",
        json!({"operation": open_operations(&world)[0]["id"], "remedy": "replace"}),
    );
    assert_eq!(live_secrets(&simulator), [world.secret("wanted")]);
    assert_eq!(world.show("wanted")["status"], "active");
    assert!(!simulator.authenticates(&orphaned[0]) && open_operations(&world).is_empty());
}

#[test]
fn an_empty_listing_proves_nothing_until_an_hour_has_passed() {
    let (world, simulator) = after_fault("cisco", Fault::ServerErrorBefore);
    for _ in 0..3 {
        assert_eq!(
            world.place("cisco", "wanted").unwrap_err().code,
            ErrorCode::UnknownOutcome
        );
    }
    let same_name = json!({"name": "wanted", "fields": [{"name": "secret", "value": "x"}], "labels": {}});
    assert_eq!(world.refusal("add_token", same_name), ErrorCode::NameTaken);
    world.pass(TimeDelta::minutes(61));
    assert!(open_operations(&world).is_empty() && live_secrets(&simulator).is_empty());
    world.place("cisco", "wanted").unwrap();
}

#[test]
fn a_request_is_not_sent_again_once_its_idempotency_token_has_lapsed() {
    let (world, simulator) = after_fault("openmrp", Fault::DropReplyAfterActing);
    world.pass(TimeDelta::days(31));
    simulator.advance(Duration::from_secs(31 * 86_400));
    assert_eq!(
        open_operations(&world)[0]["remedies"],
        json!(["paste_secret", "replace", "dismiss"])
    );
    assert_eq!(live_secrets(&simulator).len(), 1);
}

#[test]
fn an_operation_in_flight_is_left_alone_and_survives_a_lock() {
    let world = World::new();
    world.call("set_passphrase", json!({"new": "plover quartz lantern meadow"}));
    let (simulator, other) = (world.connect("cisco"), world.reopened());
    simulator.inject(Target::Change, Fault::Delay(Duration::from_secs(2)));
    std::thread::scope(|scope| {
        let creating = scope.spawn(|| world.place("cisco", "wanted"));
        wait_until("the provider has acted", || !live_secrets(&simulator).is_empty());
        assert!(open_operations(&other).is_empty());
        other.sync();
        world.call("lock", json!({}));
        creating.join().unwrap().unwrap();
    });
    other.call("unlock", json!({"passphrase": "plover quartz lantern meadow"}));
    assert_eq!(live_secrets(&simulator), [other.secret("wanted")]);
    assert!(other.rows("list_unknown_keys", json!({})).is_empty());
}

#[test]
fn a_secret_that_is_not_kept_leaves_no_reply_behind() {
    let world = World::new();
    let simulator = world.connect("infobip");
    let created = world.call(
        "create_token",
        json!({"name": "wanted", "account": "infobip", "values": {"scopeGuids": "all"}, "labels": {}, "show_once": true}),
    );
    assert_eq!(live_secrets(&simulator), [world.secret(text(&created["key"]["id"]))]);
    world.sync();
    let sealed =
        "SELECT count(*) FROM sealed WHERE purpose IN ('replies', 'operation') OR (record = ? AND purpose = 'secret')";
    assert_eq!(
        world
            .database()
            .query_row(sealed, [text(&created["key"]["id"])], |row| row.get(0)),
        Ok(0)
    );
}

#[test]
fn revoking_reaches_an_upload_whose_reply_was_lost_and_never_sends_it_again() {
    for (fault, outcome) in [
        (Fault::DropReplyAfterActing, None),
        (Fault::ServerErrorBefore, Some(ErrorCode::UnknownOutcome)),
    ] {
        let (world, simulator) = after_fault("github", fault);
        let revoked = world.attempt(
            "revoke_key",
            json!({"key": "wanted", "all": true, "allow_lockout": false}),
        );
        assert_eq!(revoked.err().map(|error| error.code), outcome);
        world.sync();
        assert!(!simulator.authenticates(&world.proof("wanted")));
    }
}

#[test]
fn a_key_that_someone_made_much_later_is_not_taken_for_ours() {
    let world = World::new();
    let simulator = world.connect_as_itself("aws");
    simulator.inject(Target::Change, Fault::ServerErrorBefore);
    world.place("aws", "wanted").unwrap_err();
    simulator.advance(Duration::from_secs(3600));
    simulator.plant("a colleague's");
    assert_eq!(open_operations(&world)[0]["remedies"], json!(["check", "dismiss"]));
}

#[test]
fn a_secret_that_the_provider_refuses_is_not_attached() {
    let (world, _simulator) = after_fault("cisco", Fault::DropReplyAfterActing);
    world.sync();
    let wrong = json!({"key": "wanted", "fields": [{"name": "secret", "value": "a mistyped secret"}]});
    assert_eq!(world.refusal("attach_secret", wrong), ErrorCode::InvalidInput);
}

#[test]
fn cancelling_a_create_that_is_on_its_way_still_gets_the_secret() {
    let (world, task) = (World::new(), Task::default());
    let simulator = world.connect("infobip");
    simulator.inject(Target::Change, Fault::Delay(Duration::from_millis(500)));
    let labels = keywright_api::commands::Labels {
        roles: vec!["sms:message:send".into()],
        ..Default::default()
    };
    let request = CreateToken {
        name: "wanted".into(),
        account: Some("infobip".into()),
        labels,
        ..CreateToken::default()
    };
    std::thread::scope(|scope| {
        let creating = scope.spawn(|| world.app.run(request, &task));
        wait_until("the provider has acted", || !live_secrets(&simulator).is_empty());
        task.cancel();
        creating.join().unwrap().unwrap();
    });
    assert_eq!(live_secrets(&simulator), [world.secret("wanted")]);
}

#[test]
fn reading_a_key_never_sends_its_interrupted_create_again() {
    let (world, simulator) = after_fault("openmrp", Fault::ServerErrorBefore);
    assert_eq!(
        world.refusal("show_key", json!({"key": "wanted"})),
        ErrorCode::UnknownOutcome
    );
    assert_eq!(
        world.refusal("get_secret", json!({"key": "wanted", "to": "reply"})),
        ErrorCode::UnknownOutcome
    );
    assert_eq!(live_secrets(&simulator), [""; 0]);

    world.call("recover", json!({}));
    assert_eq!(live_secrets(&simulator), [world.secret("wanted")]);
}

#[test]
fn sync_tells_of_a_lost_secret_and_revoking_the_key_ends_the_matter() {
    let (world, _simulator) = after_fault("cisco", Fault::DropReplyAfterActing);
    assert_eq!(world.sync()[0]["differences"][0]["after"], "not received");
    world.call(
        "revoke_key",
        json!({"key": "wanted", "all": true, "allow_lockout": false}),
    );
    assert!(open_operations(&world).is_empty());
}

#[test]
fn a_lost_create_is_found_whatever_our_clock_says() {
    for minutes in [-20, 20] {
        let world = World::new();
        let simulator = world.connect("openai");
        world.pass(TimeDelta::minutes(minutes));
        simulator.inject(Target::Change, Fault::DropReplyAfterActing);
        world.place("openai", "wanted").unwrap_err();
        assert_eq!(
            open_operations(&world)[0]["remedies"],
            json!(["paste_secret", "replace", "dismiss"])
        );
    }
}

#[test]
fn a_create_is_never_closed_as_not_made_while_a_key_like_it_is_there() {
    let (world, simulator) = after_fault("cisco", Fault::ServerErrorBefore);
    simulator.advance(Duration::from_secs(3600));
    simulator.plant("wanted");
    world.pass(TimeDelta::hours(2));
    for _ in 0..3 {
        assert_eq!(open_operations(&world)[0]["remedies"], json!(["check", "dismiss"]));
    }
}

#[test]
fn a_create_is_not_sent_again_under_another_credential() {
    let (world, simulator) = after_fault("openmrp", Fault::DropReplyAfterActing);
    world.call(
        "edit_account",
        json!({"account": "openmrp", "values": simulator.console_credential()}),
    );
    assert_eq!(
        open_operations(&world)[0]["remedies"],
        json!(["paste_secret", "replace", "dismiss"])
    );
    assert_eq!(live_secrets(&simulator).len(), 1);
}

#[test]
fn a_retry_with_an_edited_form_takes_what_it_can_and_names_the_rest() {
    let (world, simulator) = after_fault("openmrp", Fault::DropReplyAfterActing);
    let labels = json!({"roles": ["Scanner"], "note": "second try"});
    let edited = json!({"name": "wanted", "account": "openmrp", "values": {}, "labels": labels, "show_once": true});
    let created = world.call("create_token", edited);
    assert!(text(&created["warning"]["message"]).contains("Role"), "{created}");
    assert_eq!(
        (&created["kept"], &world.show("wanted")["note"]),
        (&json!(false), &json!("second try"))
    );
    assert_eq!(live_secrets(&simulator), [world.secret(text(&created["key"]["id"]))]);
}
