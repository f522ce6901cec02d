//! Lock: what leads to it, and how the window comes back from the restart that ends it.

use std::{
    thread,
    time::{Duration, Instant},
};

use keywright_sim::{Fault, Target};
use keywright_tests::window::{Desktop, until};
use serde_json::json;

use crate::steps::{
    PASSPHRASE, add_account, desktop_with_vault, follow_restart, lock, new_key, open_vault, pick, press, quit,
    set_passphrase, unlock,
};

#[test]
fn lock_asks_for_a_passphrase_to_be_set_and_starting_again_is_no_way_around_it() {
    let desktop = Desktop::with_keyring();
    desktop.keywright(&["init"], "");
    desktop.keywright(&["add", "payroll"], "a secret");
    let mut app = open_vault(&desktop);
    app.see("payroll");
    // Through the native menu: Vault, Lock.
    press(&desktop, "alt+v l");
    app.fill("New passphrase", PASSPHRASE);
    app.fill("Repeat the passphrase", PASSPHRASE);
    press(&desktop, "Return");
    follow_restart(&desktop, &mut app);
    app.see_no("payroll");
    quit(&desktop, app);

    let app = desktop.open(&[]);
    app.see("Keywright is locked");
    unlock(&app);
    app.see("payroll");
}

#[test]
fn locked_window_comes_back_where_it_was_ready_for_the_passphrase() {
    let desktop = desktop_with_vault();
    let mut app = open_vault(&desktop);
    set_passphrase(&app);
    let window = desktop.window("Keywright");
    desktop.xdotool(["windowsize", "--sync", &window, "1000", "640", "windowmove", "--sync", &window, "210", "130"]);
    app.expect("innerWidth === 1000");
    let geometry = || {
        let report = desktop.xdotool(["getwindowgeometry", &desktop.window("Keywright")]).unwrap_or_default();
        report.lines().skip(1).collect::<String>()
    };
    let before = geometry();

    for _ in 0..2 {
        lock(&desktop, &mut app);
        until(&before, || geometry() == before);
        assert!(
            app.open_files().iter().filter(|file| file.ends_with("meminfo")).count() <= 1,
            "WebKit's files pile up"
        );
        app.expect("document.activeElement.type === 'password'");
        desktop.xdotool(["type", PASSPHRASE]);
        press(&desktop, "Return");
        app.see("All keys");
    }
    assert!(desktop.open_undriven(&[]).wait().success(), "a second window opened on the vault");
}

#[test]
fn idle_window_locks_itself_after_a_minute_and_keeps_out_of_the_way_of_other_work() {
    let desktop = desktop_with_vault();
    let mut app = open_vault(&desktop);
    set_passphrase(&app);
    app.click("Settings");
    app.select("Lock when idle for", "1 minute");
    let own_window = desktop.window("Keywright");
    let _other = desktop.open_undriven(&["--vault", "other"]);
    until("another window", || desktop.focused_window().is_some_and(|window| window != own_window));
    let other_window = desktop.focused_window();
    // Time has to pass here: it is what the test is about.
    thread::sleep(Duration::from_secs(3));
    let last_activity = Instant::now();
    app.script("return __TAURI_INTERNALS__.invoke('activity')", json!([]));
    app.wait_for_restart();
    assert!(last_activity.elapsed() >= Duration::from_mins(1));

    until("the lock screen", || {
        app.log().rsplit("command=\"").next().is_some_and(|last| last.starts_with("get_status"))
    });
    let managed = || desktop.xdotool(["search", "--name", "^Keywright$"]).unwrap_or_default().lines().count();
    until("the new window", || managed() == 2);
    assert_eq!(desktop.xdotool(["search", "--onlyvisible", "--name", "^Keywright$"]), other_window);
    assert_eq!(desktop.focused_window(), other_window);

    assert!(desktop.open_undriven(&[]).wait().success());
    until("the window to come forward", || desktop.focused_window().is_some_and(|now| Some(now) != other_window));
    app.attach(&desktop);
    app.see("Keywright is locked");
}

#[test]
fn restart_waits_for_a_reply_that_holds_a_secret_and_then_for_the_user_to_pause() {
    let desktop = desktop_with_vault();
    let cisco = add_account(&desktop, "cisco");
    let mut app = open_vault(&desktop);
    set_passphrase(&app);
    new_key(&app, "At a provider", "slow");
    pick(&app, "Scopes", "deployments.networks:read");
    cisco.inject(Target::Change, Fault::Delay(Duration::from_secs(10)));
    app.click("Create key");
    until("the provider to act", || cisco.keys().iter().any(|key| key.name == "slow"));
    let locked_at = Instant::now();
    press(&desktop, "ctrl+l");
    app.see("Keywright is locked");

    follow_restart(&desktop, &mut app);
    assert!(locked_at.elapsed() >= Duration::from_mins(1));
    assert!(cisco.authenticates(&desktop.keywright(&["get", "slow"], "")));
}
