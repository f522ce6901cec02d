//! Automatic backups.

use keywright_api::commands::*;

use crate::{backup::recipient, desk::Desk};

fn scheduled(keep: u32) -> Desk {
    let desk = Desk::new();
    desk.must(SetAutoBackup {
        keep,
        passphrase: None,
        recipients: vec![recipient(&desk)],
        folder: Some(desk.path("backups")),
    });
    desk
}

fn files(desk: &Desk) -> Vec<String> {
    desk.must(RunAutoBackup {});
    desk.shell("ls backups").lines().map(str::to_owned).collect()
}

#[test]
fn one_is_made_a_day_when_something_has_changed_and_the_last_few_are_kept() {
    let desk = scheduled(2);
    let first = files(&desk);
    assert_eq!(first.len(), 1);
    desk.pass_days(1);
    assert_eq!(files(&desk), first);
    desk.import("A=1").unwrap();
    let second = files(&desk);
    assert_eq!(second.len(), 2);
    desk.import("B=hunter2").unwrap();
    assert_eq!(files(&desk), second);

    desk.pass_days(1);
    desk.write("backups/keywright-mine.age", "");
    let third = files(&desk);
    assert_eq!([&third[0], &third[2]], [&second[1], "keywright-mine.age"]);
    assert!(
        desk.shell(&format!("age --decrypt -i identity backups/{}", third[1]))
            .contains("hunter2")
    );

    assert!(desk.must(SetAutoBackup::default()).is_none() && desk.must(GetAutoBackup {}).is_none());
}

#[test]
fn a_failure_is_shown_until_a_backup_succeeds() {
    let desk = scheduled(1);
    desk.shell("rm -r backups");
    desk.must(RunAutoBackup {});
    assert!(desk.must(GetAutoBackup {}).unwrap().problem.is_some());
    desk.shell("mkdir backups");
    assert_eq!(files(&desk).len(), 1);
    assert!(desk.must(GetAutoBackup {}).unwrap().problem.is_none());
}
