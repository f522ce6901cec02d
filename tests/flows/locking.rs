//! Lock binds every program, and never destroys the only way in.

use std::{collections::HashSet, fs, thread, time::Duration};

use keywright_api::{
    ErrorCode, Task,
    commands::{Backup, CreateVault, Output, Restore, RestoreAnew, Source},
};
use keywright_sim::{Fault, Target};
use keywright_tests::{text, wait_until};
use serde_json::json;

use crate::world::World;

const PASSPHRASE: &str = "plover quartz lantern meadow";

fn lockable() -> World {
    let world = World::without_vault();
    world.call("create_vault", json!({"passphrase": PASSPHRASE}));
    world.add("token", "the secret", json!({}));
    world
}

/// As version 0.1.0 left it: it has a passphrase, which its owner may have forgotten.
fn released() -> World {
    let world = lockable();
    world.vault_files().forget_that_the_passphrase_was_given();
    world.reopened()
}

fn keyring_items(world: &World) -> usize {
    world.around.keyring.lock().unwrap().len()
}

#[test]
fn lock_shuts_every_open_program_and_an_old_keyring_item_opens_nothing() {
    let world = lockable();
    let other = world.reopened();
    let items = world.around.keyring.lock().unwrap().clone();
    assert_eq!(world.call("lock", json!({}))["slots"], json!(["passphrase"]));
    assert_eq!(keyring_items(&world), 0);
    assert_eq!(
        other.refusal("get_secret", json!({"key": "token", "to": "reply"})),
        ErrorCode::VaultLocked
    );

    *world.around.keyring.lock().unwrap() = items;
    assert_eq!(other.refusal("unlock", json!({})), ErrorCode::PassphraseNeeded);
    world.call("unlock", json!({"passphrase": PASSPHRASE}));
    assert_eq!(world.reopened().secret("token"), "the secret");
}

#[test]
fn lock_holds_while_the_keyring_is_out_of_reach() {
    let world = lockable();
    *world.around.keyring_fault.lock().unwrap() = Some(ErrorCode::KeyringLocked);
    world.call("lock", json!({}));
    *world.around.keyring_fault.lock().unwrap() = None;
    assert_eq!(
        world.restarted().refusal("unlock", json!({})),
        ErrorCode::PassphraseNeeded
    );
}

#[test]
fn a_lock_that_neither_the_vault_nor_the_keyring_took_says_so_and_still_shuts_the_window() {
    let world = lockable();
    world.vault_files().jam_header();
    *world.around.keyring_fault.lock().unwrap() = Some(ErrorCode::KeyringLocked);
    assert!(
        world
            .attempt("lock", json!({}))
            .unwrap_err()
            .message
            .contains("still opens")
    );
    *world.around.keyring_fault.lock().unwrap() = None;
    assert_eq!(world.refusal("unlock", json!({})), ErrorCode::PassphraseNeeded);
    assert!(world.app.lock_is_unrecorded());
}

#[test]
fn an_existing_vault_is_not_locked_until_its_passphrase_has_been_typed() {
    let world = released();
    assert_eq!(world.call("get_status", json!({}))["can_lock"], false);
    assert_eq!(
        world.refusal("confirm_passphrase", json!({"passphrase": "a guess"})),
        ErrorCode::WrongPassphrase
    );
    assert_eq!(world.refusal("lock", json!({})), ErrorCode::PassphraseNeeded);
    assert_eq!(world.reopened().secret("token"), "the secret");

    world.call("confirm_passphrase", json!({"passphrase": PASSPHRASE}));
    world.call("lock", json!({}));
    assert_eq!(keyring_items(&world), 0);
}

#[test]
fn a_window_that_was_locked_under_the_old_rules_stays_shut_and_destroys_nothing() {
    let world = released().restarted();
    world
        .vault_files()
        .edit_header(|header| header["window_locked"] = json!(true));
    assert_eq!(world.refusal("unlock", json!({})), ErrorCode::PassphraseNeeded);
    // As `--locked` does.
    assert_eq!(world.call("lock", json!({}))["slots"], json!(["keyring", "passphrase"]));
    assert_eq!(keyring_items(&world), 1);

    assert_eq!(
        world.call("unlock", json!({"passphrase": PASSPHRASE}))["can_lock"],
        true
    );
    assert_eq!(world.reopened().secret("token"), "the secret");
}

#[test]
fn lock_leaves_the_keyring_alone_once_the_passphrase_slot_is_damaged() {
    let world = lockable();
    world
        .vault_files()
        .edit_slot("passphrase", |slot| slot["wrapped_key"] = json!("00".repeat(77)));
    assert_eq!(world.refusal("lock", json!({})), ErrorCode::PassphraseNeeded);
    assert_eq!(world.reopened().secret("token"), "the secret");
}

#[test]
fn the_window_takes_no_passphrase_that_is_easy_to_guess_and_suggests_good_ones() {
    let world = World::without_vault();
    for weak in [
        None,
        Some("a"),
        Some("password123"),
        Some("qwertyuiopasdfgh"),
        Some("Keywright2027"),
    ] {
        assert_eq!(
            world.refusal("create_vault", json!({"passphrase": weak})),
            ErrorCode::InvalidInput,
            "{weak:?}"
        );
    }
    assert_eq!(keyring_items(&world), 0);

    let suggest = || text(&world.call("suggest_passphrase", json!({}))["words"]).to_owned();
    assert_eq!((0..20).map(|_| suggest()).collect::<HashSet<_>>().len(), 20);
    let suggested = suggest();
    assert_eq!(suggested.split(' ').count(), 6);
    world.call("create_vault", json!({"passphrase": suggested}));
    assert_eq!(
        world.refusal("set_passphrase", json!({"current": suggested, "new": "a"})),
        ErrorCode::InvalidInput
    );
}

#[test]
fn a_rekey_after_a_lock_and_an_unlock_loses_no_reply_that_is_on_its_way() {
    let world = lockable();
    let simulator = world.connect("cisco");
    simulator.inject(Target::Change, Fault::Delay(Duration::from_secs(4)));
    let made = || {
        simulator
            .keys()
            .into_iter()
            .find(|key| key.name == "wanted")
            .and_then(|key| key.secret)
    };
    thread::scope(|scope| {
        let creating = scope.spawn(|| world.place("cisco", "wanted"));
        wait_until("the provider has acted", || made().is_some());
        world.call("lock", json!({}));
        world.call("unlock", json!({"passphrase": PASSPHRASE}));
        world.call("rekey", json!({"passphrase": PASSPHRASE}));
        assert_eq!(creating.join().unwrap().unwrap()["kept"], true);
    });
    assert_eq!(Some(world.reopened().secret("wanted")), made());
}

#[test]
fn a_vault_that_another_program_has_open_is_not_set_aside() {
    let world = lockable();
    let path = world.home.path().join("backup.age");
    let to = Output::File {
        path: path.clone(),
        overwrite: false,
    };
    let backup = Backup {
        to,
        passphrase: Some(PASSPHRASE.into()),
        recipients: Vec::new(),
    };
    world.app.run(backup, &Task::default()).unwrap();

    let request = RestoreAnew {
        backup: Restore {
            source: Source::File(path),
            passphrase: Some(PASSPHRASE.into()),
            identity: None,
            apply: true,
        },
        vault: CreateVault {
            passphrase: Some(PASSPHRASE.into()),
            ..CreateVault::default()
        },
    };
    assert_eq!(
        world.restarted().app.run(request, &Task::default()).unwrap_err().code,
        ErrorCode::VaultBusy
    );
    assert_eq!(world.reopened().secret("token"), "the secret");
    let mut entries = fs::read_dir(world.home.path().join("vault")).unwrap();
    assert!(entries.all(|entry| entry.unwrap().path().is_file()));
}

#[test]
fn history_tells_which_setting_changed_and_nothing_when_none_did() {
    let world = World::new();
    for _ in 0..2 {
        world.call("save_settings", json!({"settings": {"lock_after_minutes": 0}}));
    }
    let history = world.call("list_history", json!({"search": "settings"}));
    assert_eq!(history["total"], 1);
    assert_eq!(
        history["events"][0]["detail"],
        "Changed lock_after_minutes from 15 to 0"
    );
}

#[test]
fn a_change_just_before_lock_is_backed_up() {
    let world = World::without_vault();
    let passphrase = json!({ "passphrase": "plover quartz lantern meadow" });
    world.call("create_vault", passphrase.clone());
    world.call(
        "add_token",
        json!({ "name": "last", "fields": [{ "name": "secret", "value": "a secret" }], "labels": {} }),
    );
    assert_eq!(world.call("get_status", json!({}))["changes_not_backed_up"], true);
    world.call("lock", json!({}));
    assert_eq!(world.call("unlock", passphrase)["changes_not_backed_up"], false);
}
