//! Reads wait for no writer, and are logged all the same. A read that did wait would give up, and be missing.

use std::{fs, path::PathBuf};

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::world::World;

const SECRET: &str = "a secret of some length";

/// Dropping it is like a kill: nothing is committed.
fn long_write(world: &World) -> Connection {
    let writer = world.database();
    writer.execute_batch("BEGIN IMMEDIATE; DELETE FROM history").unwrap();
    writer
}

fn spooled(world: &World) -> Vec<(PathBuf, Vec<u8>)> {
    let entries = fs::read_dir(world.home.path().join("vault/reads")).unwrap().flatten();
    entries
        .map(|entry| (entry.path(), fs::read(entry.path()).unwrap()))
        .collect()
}

fn logged(world: &World, action: &str) -> Value {
    let page = world.call("list_history", json!({"action": action}));
    page["events"]
        .as_array()
        .unwrap()
        .iter()
        .map(|event| json!([event["name"], event["count"]]))
        .collect()
}

fn read_during_a_write() -> World {
    let world = World::new();
    world.add("payroll", SECRET, json!({}));
    let _writer = long_write(&world);
    assert_eq!(world.secret("payroll"), SECRET);
    world
}

#[test]
fn every_kind_of_read_is_logged_though_the_reader_and_the_writer_are_gone() {
    let world = World::new();
    world.add("payroll", SECRET, json!({}));
    world.call(
        "generate_pair",
        json!({"name": "laptop", "spec": {"algorithm": "ed25519"}, "labels": {}}),
    );
    let writer = long_write(&world);

    let reader = world.reopened();
    assert_eq!([reader.secret("payroll"), reader.secret("payroll")], [SECRET; 2]);
    reader.call("get_secret", json!({"key": "payroll", "to": "clipboard"}));
    reader.call(
        "export_key",
        json!({"key": "laptop", "format": "openssh", "to": "reply"}),
    );
    assert_eq!(logged(&reader, "create").as_array().unwrap().len(), 2);
    drop(reader);
    drop(writer);

    let entries = spooled(&world);
    assert_eq!(entries.len(), 4);
    for (_, content) in &entries {
        assert!(!String::from_utf8_lossy(content).contains("payroll"));
        assert_eq!(content.len(), entries[0].1.len());
    }
    assert_eq!(logged(&world, "reveal"), json!([["payroll", 2]]));
    assert_eq!(logged(&world, "copy"), json!([["payroll", 1]]));
    assert_eq!(logged(&world, "export"), json!([["laptop", 1]]));
    assert_eq!(spooled(&world), []);
}

#[test]
fn kill_before_the_spool_is_emptied_counts_no_read_twice() {
    let world = read_during_a_write();
    let (path, content) = spooled(&world).pop().unwrap();
    world.add("next", "another secret", json!({}));
    assert_eq!(spooled(&world), []);
    fs::write(path, content).unwrap();
    assert_eq!(logged(&world, "reveal"), json!([["payroll", 1]]));
    assert_eq!(spooled(&world), []);
}

#[test]
fn write_that_is_rolled_back_loses_no_read() {
    let world = read_during_a_write();
    world.call(
        "import",
        json!({"source": {"text": "TOKEN=only-previewed"}, "apply": false}),
    );
    assert_eq!(logged(&world, "reveal"), json!([["payroll", 1]]));
}

#[test]
fn spooled_read_outlasts_a_rekey() {
    let world = read_during_a_write();
    // Out of sight, as is one that is spooled while the re-key runs.
    let (path, content) = spooled(&world).pop().unwrap();
    fs::remove_file(&path).unwrap();
    world.call("rekey", json!({}));
    fs::write(path, content).unwrap();
    assert_eq!(logged(&world.reopened(), "reveal"), json!([["payroll", 1]]));
}

#[test]
fn damaged_entry_holds_up_no_write() {
    let world = read_during_a_write();
    fs::write(&spooled(&world)[0].0, "junk").unwrap();
    world.add("next", "another secret", json!({}));
    assert_eq!(spooled(&world), []);
}
