//! What opens the vault, and what editing its file can't do.

use std::fs;

use keywright_api::ErrorCode;
use keywright_tests::text;
use serde_json::{Value, json};

use crate::world::{World, each};

const PASSPHRASE: &str = "caf\u{e9} au lait";

/// Closed, so that its file is all there is of it.
fn closed_vault() -> World {
    let world = World::without_vault();
    world.call("create_vault", json!({"passphrase": PASSPHRASE}));
    world.add("token", "the secret", json!({}));
    world.restarted()
}

#[track_caller]
fn assert_refused_untouched(world: &World, request: Value, code: ErrorCode) {
    let files = world.vault_files();
    let contents = || [files.database_file(), files.0.join("vault.header")].map(|file| fs::read(file).unwrap());
    let before = contents();
    assert_eq!(world.refusal("unlock", request), code);
    assert_eq!(
        world.refusal("create_vault", json!({"passphrase": "another"})),
        ErrorCode::VaultExists
    );
    assert!(contents() == before, "the vault changed");
}

#[test]
fn a_locked_keyring_and_a_wrong_passphrase_change_nothing() {
    let world = closed_vault();
    *world.around.keyring_fault.lock().unwrap() = Some(ErrorCode::KeyringLocked);
    assert_refused_untouched(&world, json!({}), ErrorCode::KeyringLocked);
    assert_refused_untouched(&world, json!({"passphrase": "wrong"}), ErrorCode::WrongPassphrase);
    assert_eq!(
        world.call("unlock", json!({"passphrase": PASSPHRASE}))["keyring_problem"]["code"],
        "keyring_locked"
    );
    assert_eq!(world.secret("token"), "the secret");
}

#[test]
fn the_passphrase_restores_a_vanished_keyring_item() {
    let world = closed_vault();
    world.around.keyring.lock().unwrap().clear();
    assert_refused_untouched(&world, json!({}), ErrorCode::KeyringItemMissing);
    world.call("unlock", json!({"passphrase": PASSPHRASE}));
    assert_eq!(world.reopened().secret("token"), "the secret");
}

#[test]
fn another_key_in_the_keyring_is_used_and_never_overwritten() {
    let world = closed_vault();
    let other = hex::encode(rand::random::<[u8; 32]>());
    world
        .around
        .keyring
        .lock()
        .unwrap()
        .values_mut()
        .for_each(|item| *item = other.as_str().into());
    assert_refused_untouched(&world, json!({}), ErrorCode::KeyringItemWrong);
    world.call("unlock", json!({"passphrase": PASSPHRASE}));
    assert_eq!(world.reopened().secret("token"), "the secret");
    assert!(
        world
            .around
            .keyring
            .lock()
            .unwrap()
            .values()
            .all(|item| item.expose() == other)
    );
}

#[test]
fn a_guessable_keyring_item_never_becomes_a_slot() {
    let world = closed_vault();
    world
        .around
        .keyring
        .lock()
        .unwrap()
        .values_mut()
        .for_each(|item| *item = "1234".into());
    assert_eq!(
        world.call("unlock", json!({"passphrase": PASSPHRASE}))["keyring_problem"]["code"],
        "keyring_item_wrong"
    );
    assert_eq!(
        world.restarted().refusal("unlock", json!({})),
        ErrorCode::KeyringItemWrong
    );
}

#[test]
fn a_passphrase_opens_however_its_accents_are_composed() {
    assert_eq!(
        closed_vault().call("unlock", json!({"passphrase": "cafe\u{301} au lait"}))["state"],
        "open"
    );
}

#[test]
fn a_newer_format_and_a_foreign_file_are_refused_untouched() {
    let world = closed_vault();
    world.database().pragma_update(None, "user_version", 999).unwrap();
    assert_refused_untouched(&world, json!({}), ErrorCode::VaultTooNew);
    let later = closed_vault();
    later.vault_files().edit_header(|header| header["format"] = json!(999));
    assert_refused_untouched(&later, json!({}), ErrorCode::VaultTooNew);
    assert_eq!(later.call("get_status", json!({}))["problem"]["code"], "vault_too_new");
    for content in [
        "",
        "not a database, though long enough to be taken for the start of one",
    ] {
        fs::write(world.vault_files().database_file(), content).unwrap();
        assert_refused_untouched(&world, json!({}), ErrorCode::VaultDamaged);
    }
}

#[test]
fn a_slot_cannot_ask_for_endless_work_or_for_less() {
    for (parameter, value) in [
        ("memory_kib", 4_000_000_000_u32),
        ("passes", 1_000_000),
        ("memory_kib", 8),
    ] {
        let world = closed_vault();
        world
            .vault_files()
            .edit_slot("passphrase", |slot| slot["derivation"][parameter] = json!(value));
        assert_refused_untouched(&world, json!({"passphrase": PASSPHRASE}), ErrorCode::VaultDamaged);
    }
}

#[test]
fn with_no_keyring_the_passphrase_serves_alone() {
    let world = World::without_vault();
    *world.around.keyring_fault.lock().unwrap() = Some(ErrorCode::KeyringUnavailable);
    assert_eq!(world.refusal("create_vault", json!({})), ErrorCode::InvalidInput);
    assert_eq!(world.call("get_status", json!({}))["state"], "missing");
    let status = world.call("create_vault", json!({"passphrase": PASSPHRASE}));
    assert_eq!(
        (&status["slots"], &status["keyring_problem"]["code"]),
        (&json!(["passphrase"]), &json!("keyring_unavailable"))
    );
}

#[test]
fn lock_needs_a_passphrase_and_outlasts_a_restart() {
    let world = World::new();
    assert_eq!(world.call("get_status", json!({}))["at_risk"], true);
    assert_eq!(world.refusal("lock", json!({})), ErrorCode::PassphraseNeeded);
    world.call("set_passphrase", json!({"new": PASSPHRASE}));
    assert_eq!(
        world.refusal("set_passphrase", json!({"new": "by a passer-by"})),
        ErrorCode::InvalidInput
    );
    assert_eq!(world.call("lock", json!({}))["at_risk"], false);
    assert_eq!(world.refusal("list_keys", json!({})), ErrorCode::VaultLocked);
    assert_eq!(
        world.restarted().refusal("unlock", json!({})),
        ErrorCode::PassphraseNeeded
    );
    world.call("unlock", json!({"passphrase": PASSPHRASE}));
    assert_eq!(world.restarted().call("unlock", json!({}))["state"], "open");
}

#[test]
fn lock_holds_against_the_keyring_when_the_vault_could_not_record_it() {
    let world = World::new();
    world.call("set_passphrase", json!({"new": PASSPHRASE}));
    world.vault_files().jam_header();
    assert_eq!(world.call("lock", json!({}))["needs_passphrase"], true);
    assert_eq!(world.refusal("unlock", json!({})), ErrorCode::PassphraseNeeded);
    assert_eq!(
        world.restarted().refusal("unlock", json!({})),
        ErrorCode::KeyringItemMissing
    );

    // As the window's next process begins.
    let next = world.restarted();
    next.call("lock", json!({}));
    assert_eq!(next.refusal("unlock", json!({})), ErrorCode::PassphraseNeeded);
    assert_eq!(next.call("unlock", json!({"passphrase": PASSPHRASE}))["state"], "open");
}

#[test]
fn a_secret_shown_once_survives_a_lock_until_it_is_released() {
    let world = closed_vault().reopened();
    let created = world.call(
        "create_token",
        json!({"name": "once", "values": {}, "labels": {}, "show_once": true}),
    );
    let id = text(&created["key"]["id"]);
    let secret = world.secret(id);
    world.call("lock", json!({}));
    assert_eq!(
        world.call("unlock", json!({"passphrase": PASSPHRASE}))["held"][0]["key"]["id"],
        id
    );
    assert_eq!(world.secret(id), secret);
    world.call("release_secret", json!({"key": id, "keep": false}));
    assert_eq!(
        world.refusal("get_secret", json!({"key": id, "to": "reply"})),
        ErrorCode::NoSecret
    );
    world.call("rekey", json!({"passphrase": PASSPHRASE}));
    assert_eq!(
        world.call("identify", json!({"text": secret}))[0]["matched_by"],
        "secret"
    );
}

#[test]
fn a_rekey_takes_every_slot_along_and_stops_writers_with_the_old_key() {
    let (world, before) = {
        let world = closed_vault();
        (world.reopened(), world.reopened())
    };
    assert_eq!(world.refusal("rekey", json!({})), ErrorCode::PassphraseNeeded);
    assert_eq!(
        world.refusal("rekey", json!({"passphrase": "wrong"})),
        ErrorCode::WrongPassphrase
    );
    world.call("rekey", json!({"passphrase": PASSPHRASE}));
    let late = json!({"name": "late", "fields": [{"name": "secret", "value": "x"}], "labels": {}});
    assert_eq!(before.refusal("add_token", late), ErrorCode::VaultLocked);
    assert_eq!(world.reopened().secret("token"), "the secret");
    assert_eq!(
        world.restarted().call("unlock", json!({"passphrase": PASSPHRASE}))["state"],
        "open"
    );
}

#[test]
fn a_sealed_value_moved_to_another_record_does_not_open() {
    let world = World::new();
    let (from, to) = (
        world.add("from", "first secret", json!({})),
        world.add("to", "second secret", json!({})),
    );
    let moved = "UPDATE sealed SET envelope = (SELECT envelope FROM sealed WHERE record = ?) WHERE record = ?";
    assert_eq!(
        world
            .database()
            .execute(moved, [text(&from["id"]), text(&to["id"])])
            .unwrap(),
        1
    );
    assert_eq!(
        world.refusal("get_secret", json!({"key": "to", "to": "reply"})),
        ErrorCode::VaultDamaged
    );
    assert_eq!(
        world.call("doctor", json!({}))["problems"],
        json!(["The sealed secret of “to” does not open."])
    );
    assert_eq!(world.secret("from"), "first secret");
}

#[test]
fn editing_the_file_grants_nothing_in_the_verifier() {
    let world = World::new();
    world.issue("reader", json!({"roles": ["scanner"]}));
    world.issue("revoked", json!({}));
    world.call(
        "revoke_key",
        json!({"key": "revoked", "all": false, "allow_lockout": false}),
    );
    world
        .database()
        .execute_batch(r#"UPDATE keys SET roles = '["admin"]', state = 'active'"#)
        .unwrap();
    world.call("edit_key", json!({"key": "reader", "tags": ["edited"]}));
    let verifier: Value =
        serde_json::from_str(text(&world.call("export_verifier", json!({"to": "reply"}))["content"])).unwrap();
    assert_eq!(each(&verifier["keys"], "name"), ["reader"]);
    assert_eq!(verifier["keys"][0]["roles"], json!(["scanner"]));
}

#[test]
fn editing_the_file_swaps_no_key_into_an_upload() {
    let world = World::new();
    let simulator = world.connect("github");
    for name in ["ours", "theirs"] {
        world.call(
            "generate_pair",
            json!({"name": name, "spec": {"algorithm": "ed25519"}, "labels": {}}),
        );
    }
    let (ours, theirs) = (world.proof("ours"), world.proof("theirs"));
    let swap = "UPDATE keys SET (public_key, redacted) = (SELECT public_key, redacted FROM keys WHERE name = 'theirs') WHERE name = 'ours'";
    world.database().execute_batch(swap).unwrap();
    world.call(
        "upload_key",
        json!({"key": "ours", "accounts": ["github"], "values": {}}),
    );
    assert!(simulator.authenticates(&ours) && !simulator.authenticates(&theirs));
}

#[test]
fn the_web_view_cannot_name_a_path() {
    let world = World::new();
    world.add("token", "the secret", json!({}));
    let path = world.home.path().join("stolen");
    let to_file = json!({"key": "token", "to": {"file": {"path": path, "overwrite": true}}});
    assert_eq!(world.refusal("get_secret", to_file), ErrorCode::Internal);
    assert_eq!(
        world.refusal(
            "inspect",
            json!({"source": {"file": world.vault_files().database_file()}})
        ),
        ErrorCode::Internal
    );
    assert!(!path.exists());
}

#[test]
fn editing_the_file_aims_no_request_at_another_key_or_account() {
    let world = World::new();
    let (simulator, _other) = (world.connect("openmrp"), world.connect("cisco"));
    let (_spare, production) = (
        world.place("openmrp", "spare").unwrap(),
        world.place("openmrp", "production").unwrap(),
    );
    let swap = "UPDATE placements SET key = (SELECT id FROM keys WHERE name = 'spare') WHERE key = ?";
    world
        .database()
        .execute(swap, [text(&production["key"]["id"])])
        .unwrap();
    world.call(
        "revoke_key",
        json!({"key": "spare", "all": true, "allow_lockout": false}),
    );
    assert!(simulator.authenticates(&world.secret("production")));

    let rename = "UPDATE accounts SET name = 'was' WHERE name = 'cisco'; UPDATE accounts SET name = 'cisco' WHERE name = 'openmrp'";
    world.database().execute_batch(rename).unwrap();
    assert_eq!(
        world.refusal("test_account", json!({"account": "cisco"})),
        ErrorCode::NotFound
    );
}

#[test]
fn a_slot_slipped_into_the_file_puts_no_key_into_the_keyring() {
    let world = World::without_vault();
    *world.around.keyring_fault.lock().unwrap() = Some(ErrorCode::KeyringUnavailable);
    world.call("create_vault", json!({"passphrase": PASSPHRASE}));
    *world.around.keyring_fault.lock().unwrap() = None;
    world.vault_files().edit_header(|header| {
        let mut slot = header["slots"][0].clone();
        slot["kind"] = json!("keyring");
        header["slots"].as_array_mut().unwrap().push(slot);
    });
    world.restarted().call("unlock", json!({"passphrase": PASSPHRASE}));
    assert!(world.around.keyring.lock().unwrap().is_empty());
}

#[test]
fn a_held_secret_outlasts_another_programs_rekey() {
    let window = World::new();
    let created = window.call(
        "create_token",
        json!({"name": "once", "values": {}, "labels": {}, "show_once": true}),
    );
    let secret = window.secret(text(&created["key"]["id"]));
    window.reopened().call("rekey", json!({}));
    assert_eq!(window.call("get_status", json!({}))["state"], "locked");
    window.call("unlock", json!({}));
    assert_eq!(window.secret(text(&created["key"]["id"])), secret);
}

#[test]
fn a_locked_window_knows_the_theme_the_shortcut_and_the_tray() {
    let world = World::new();
    world.call(
        "save_settings",
        json!({"settings": {"theme": "dark", "quick_shortcut": "off", "tray_icon": true}}),
    );
    let status = world.restarted().call("get_status", json!({}));
    assert_eq!((&status["state"], &status["theme"]), (&json!("locked"), &json!("dark")));
    assert_eq!(
        (&status["quick_shortcut"], &status["tray_icon"]),
        (&json!("off"), &json!(true))
    );
}

#[test]
fn an_open_vault_sees_a_change_of_the_header_and_goes_on_after_its_own_rekey() {
    let world = World::new();
    let mut revisions = vec![world.app.revision()];
    world
        .vault_files()
        .edit_header(|header| header["theme"] = json!("light"));
    revisions.push(world.app.revision());
    world.call("rekey", json!({}));
    revisions.push(world.app.revision());
    world.reopened().add("later", "the secret", json!({}));
    revisions.push(world.app.revision());
    revisions.dedup();
    assert_eq!(revisions.iter().flatten().count(), 4);
    assert_eq!(world.secret("later"), "the secret");
}
