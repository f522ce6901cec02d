//! The window among other programs: the command line, files, notifications, a second start, the window manager.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

use keywright_tests::window::until;
use serde_json::json;

use crate::steps::{close_dialog, desktop_with_vault, open_vault, quit};

#[test]
fn command_line_change_shows_in_the_open_window() {
    let desktop = desktop_with_vault();
    let app = open_vault(&desktop);
    desktop.keywright(&["add", "from-the-terminal"], "a secret");
    app.see("from-the-terminal");
    desktop.keywright(&["forget", "from-the-terminal", "--yes"], "");
    app.see_no("from-the-terminal");
}

#[test]
fn window_and_eight_command_lines_write_at_once_and_lose_nothing() {
    let desktop = desktop_with_vault();
    let app = open_vault(&desktop);
    let secret_of = |name: &str| format!("the secret of {name}");
    let window_has_begun = AtomicBool::new(false);
    let mut names = Vec::new();
    thread::scope(|scope| {
        let terminal = |number| {
            until("the window's first write", || window_has_begun.load(Ordering::Relaxed));
            let names = (0..5).map(|round| format!("terminal-{number}-{round}"));
            names
                .inspect(|name| drop(desktop.keywright(&["add", name], &secret_of(name))))
                .collect::<Vec<_>>()
        };
        let terminals: Vec<_> = (0..8).map(|number| scope.spawn(move || terminal(number))).collect();
        while !terminals.iter().all(|terminal| terminal.is_finished()) {
            let name = format!("window-{}", names.len());
            let fields = json!([{ "name": "secret", "value": secret_of(&name) }]);
            app.call("add_token", json!({ "name": name, "fields": fields, "labels": {} }));
            names.push(name);
            window_has_begun.store(true, Ordering::Relaxed);
        }
        names.extend(terminals.into_iter().flat_map(|terminal| terminal.join().unwrap()));
    });

    app.see(&format!("{} keys", names.len()));
    for name in names {
        assert_eq!(
            app.call("get_secret", json!({ "key": name, "to": "reply" }))["content"],
            secret_of(&name)
        );
    }
}

#[test]
fn file_picked_in_the_dialog_is_previewed_and_then_imported() {
    let desktop = desktop_with_vault();
    desktop.keywright(&["add", "known"], "already in the vault");
    let file = desktop.write(
        "app.env",
        "export MAIL_KEY='mail secret'\r\nMAPS_KEY=maps\r\nOLD=\"already in the vault\"\r\n",
    );
    let app = open_vault(&desktop);
    app.click("Import");
    app.click("Choose a file…");
    desktop.choose_in_dialog("Choose a file", &file);
    app.see("MAIL_KEY");
    assert!(!desktop.keywright(&["list"], "").contains("MAIL_KEY"));
    close_dialog(&app, "Import 2 keys");
    app.see("3 keys");
    assert_eq!(desktop.keywright(&["get", "MAIL_KEY"], ""), "mail secret");
}

#[test]
fn file_dropped_on_the_window_is_offered_for_import() {
    let mut desktop = desktop_with_vault();
    let file = desktop.write("keys.csv", "name,secret\nmaps,the maps secret\n");
    let app = open_vault(&desktop);
    desktop.drop_file(&file, "Keywright");
    close_dialog(&app, "Import 1 key");
    assert_eq!(desktop.keywright(&["get", "maps"], ""), "the maps secret");
}

#[test]
fn key_that_is_about_to_expire_gets_a_desktop_notification_with_its_name_as_text() {
    let mut desktop = desktop_with_vault();
    let soon = (chrono::Utc::now() + chrono::Days::new(3)).to_rfc3339();
    desktop.keywright(&["create", "<b>billing", "--expires", &soon], "");
    let notifications = desktop.record_notifications();
    let _app = desktop.open_undriven(&[]);
    until("the notification", || notifications().contains("&lt;b&gt;billing"));
}

#[test]
fn second_start_on_a_vault_brings_its_window_forward_and_another_vault_gets_its_own() {
    let desktop = desktop_with_vault();
    let _first = open_vault(&desktop);
    let first_window = desktop.window("Keywright");
    let _other = desktop.open_undriven(&["--vault", "other"]);
    until("the other vault's window", || {
        desktop.focused_window().is_some_and(|window| window != first_window)
    });

    assert!(
        desktop
            .open_undriven(&["--vault", ".local/share/../share/keywright/"])
            .wait()
            .success()
    );
    until("the first window to come forward", || {
        desktop.focused_window().as_ref() == Some(&first_window)
    });
}

#[test]
fn window_opens_at_the_size_that_it_had_and_no_smaller_than_the_layout_allows() {
    let desktop = desktop_with_vault();
    let resize = |width, height| desktop.xdotool(["windowsize", &desktop.window("Keywright"), width, height]);
    let has_size = |size| {
        let geometry = || {
            desktop
                .xdotool(["getwindowgeometry", &desktop.window("Keywright")])
                .unwrap_or_default()
        };
        until(size, || geometry().ends_with(size));
    };
    let app = open_vault(&desktop);
    has_size("1280x760");
    resize("300", "200");
    has_size("900x600");
    resize("1100", "700");
    app.expect("innerWidth === 1100");
    quit(&desktop, app);

    let _app = open_vault(&desktop);
    has_size("1100x700");
}
