//! The tray icon, which keeps Keywright running when its window is closed.

use keywright_tests::{
    Finished,
    window::{App, Desktop, TrayHost, until},
};
use serde_json::json;

use crate::steps::{await_quick, change_setting, create_vault, desktop_with_vault, open_vault, press, unlock};

fn wait_for_tray(app: &App, state: &str) {
    let status = || app.script("return __TAURI_INTERNALS__.invoke('standby_status')", json!([]));
    until("the tray to be settled", || status()["tray"] == state);
}

fn close_to_tray(desktop: &Desktop) {
    press(desktop, "alt+F4");
    until("the window to hide", || !desktop.shows("Keywright"));
}

#[test]
fn the_agent_outlasts_the_window_and_whatever_needs_the_user_shows_it_again() {
    let desktop = Desktop::without_keyring();
    let tray = TrayHost::start(&desktop);
    let mut app = desktop.open(&[]);
    app.click("Ask before programs use my keys");
    create_vault(&app, "Passphrase");
    app.call(
        "add_token",
        json!({ "name": "relay", "fields": [{ "name": "secret", "value": "s3cret" }], "labels": {} }),
    );
    assert_eq!(tray.icon(), None);
    app.click("Settings");
    app.click_labelled("Tray icon");
    wait_for_tray(&app, "shown");

    close_to_tray(&desktop);
    assert!(desktop.cli("list").ok().contains("relay"));
    tray.click(&desktop, "Quick copy");
    await_quick(&desktop);
    desktop.press("r e l Return");
    until("the copy", || desktop.clipboard().as_deref() == Some("s3cret"));
    assert!(!desktop.shows("Keywright"));

    let asking = desktop.cli("get relay --clip --json").start();
    desktop.window("Keywright");
    app.see("Read “relay”, to copy it");
    app.click("Deny");
    assert_eq!(Finished::from(asking).error()["code"], "denied");
    close_to_tray(&desktop);
    assert!(desktop.open_undriven(&[]).wait().success());
    close_to_tray(&desktop);

    let before = tray.icon();
    tray.click(&desktop, "Lock");
    app.wait_for_restart();
    until("the icon of the next process", || {
        tray.icon().is_some_and(|icon| Some(icon) != before)
    });
    assert_eq!(desktop.cli("list").error(1)["code"], "vault_locked");
    assert!(!desktop.shows("Keywright") && !desktop.is_minimized("Keywright"));
    tray.click(&desktop, "Open");
    app.attach(&desktop);
    unlock(&app);

    close_to_tray(&desktop);
    tray.click(&desktop, "Quit");
    assert!(app.wait().success());
}

#[test]
fn with_no_tray_to_show_the_icon_nothing_stays_invisible() {
    let desktop = desktop_with_vault();
    let app = open_vault(&desktop);
    change_setting(&app, "tray_icon", true);
    app.click("Settings");
    app.see("This desktop shows no tray");

    let tray = TrayHost::start(&desktop);
    app.see_no("This desktop shows no tray");
    desktop.cli("settings tray_icon=false").ok();
    until("the icon to go", || tray.icon().is_none());
    desktop.cli("settings tray_icon=true").ok();
    wait_for_tray(&app, "shown");
    close_to_tray(&desktop);
    drop(tray);
    until("the window to come back, minimized", || {
        desktop.is_minimized("Keywright")
    });

    assert!(desktop.open_undriven(&[]).wait().success());
    app.see("This desktop shows no tray");
    press(&desktop, "alt+F4");
    assert!(app.wait().success());
}
