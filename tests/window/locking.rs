//! Lock: what leads to it, and how the window comes back from the restart that ends it.

use std::{
    thread,
    time::{Duration, Instant},
};

use keywright_sim::{Fault, Target};
use keywright_tests::window::{App, Desktop, until};
use serde_json::json;

use crate::steps::{
    PASSPHRASE, add_account, change_setting, close_dialog, desktop_with_vault, follow_restart, lock, new_key,
    open_vault, pick, press, quit, set_passphrase, unlock, vault_files,
};

#[test]
fn lock_asks_for_a_passphrase_to_be_set_and_starting_again_is_no_way_around_it() {
    let desktop = Desktop::with_keyring();
    desktop.keywright(&["init"], "");
    desktop.keywright(&["add", "payroll"], "a secret");
    let mut app = open_vault(&desktop);
    app.see("payroll");
    close_dialog(&app, "Not now");
    // Through the native menu: Vault, Lock.
    press(&desktop, "alt+v l");
    app.fill("New passphrase", PASSPHRASE);
    app.fill("Repeat the passphrase", PASSPHRASE);
    press(&desktop, "Return");
    follow_restart(&desktop, &mut app);
    app.see_no("payroll");
    quit(&desktop, app);

    assert_eq!(desktop.cli("get payroll").error(1)["code"], "vault_locked");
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
    desktop.xdotool([
        "windowsize",
        "--sync",
        &window,
        "1000",
        "640",
        "windowmove",
        "--sync",
        &window,
        "210",
        "130",
    ]);
    app.expect("innerWidth === 1000");
    let geometry = || {
        let report = desktop
            .xdotool(["getwindowgeometry", &desktop.window("Keywright")])
            .unwrap_or_default();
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
    assert!(
        desktop.open_undriven(&[]).wait().success(),
        "a second window opened on the vault"
    );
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
    until("another window", || {
        desktop.focused_window().is_some_and(|window| window != own_window)
    });
    let other_window = desktop.focused_window();
    // Time has to pass here: it is what the test is about.
    thread::sleep(Duration::from_secs(3));
    let last_activity = Instant::now();
    app.script("return __TAURI_INTERNALS__.invoke('activity')", json!([]));
    app.wait_for_restart();
    assert!(last_activity.elapsed() >= Duration::from_mins(1));

    until("the lock screen", || {
        app.log()
            .rsplit_once("did not open the vault")
            .is_some_and(|(_, since)| since.contains("command=\"get_prompt"))
    });
    let managed = || {
        desktop
            .xdotool(["search", "--name", "^Keywright$"])
            .unwrap_or_default()
            .lines()
            .count()
    };
    until("the new window", || managed() == 2);
    assert_eq!(
        desktop.xdotool(["search", "--onlyvisible", "--name", "^Keywright$"]),
        other_window
    );
    assert_eq!(desktop.focused_window(), other_window);

    assert!(desktop.open_undriven(&[]).wait().success());
    until("the window to come forward", || {
        desktop.focused_window().is_some_and(|now| Some(now) != other_window)
    });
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
    until("the provider to act", || {
        cisco.keys().iter().any(|key| key.name == "slow")
    });
    let locked_at = Instant::now();
    press(&desktop, "ctrl+l");
    app.see("Keywright is locked");

    follow_restart(&desktop, &mut app);
    assert!(locked_at.elapsed() >= Duration::from_mins(1));
    assert!(cisco.authenticates(&desktop.keywright(&["get", "slow"], "")));
}

const SCREEN_SAVER: &str = "/org/freedesktop/ScreenSaver org.freedesktop.ScreenSaver.ActiveChanged";

/// The keyring opens its vault, and the passphrase is in the file `phrase`.
fn desktop_with_session() -> Desktop {
    let desktop = Desktop::with_keyring();
    desktop.write("phrase", PASSPHRASE);
    desktop.cli("init").ok();
    desktop.cli("add payroll").stdin("a secret").ok();
    desktop.cli("passphrase --passphrase-file phrase").ok();
    desktop
}

/// Each start of the window listens for three signals.
fn wait_until_listening(app: &App, starts: usize) {
    until("the window to listen", || {
        app.log().matches("listening for").count() >= 3 * starts
    });
}

#[test]
fn the_command_line_locks_and_unlocks_an_open_window() {
    let desktop = desktop_with_session();
    let mut app = open_vault(&desktop);
    desktop.cli("lock").ok();
    follow_restart(&desktop, &mut app);
    app.see_no("payroll");
    desktop.cli("unlock").with_passphrase("phrase").ok();
    app.see("payroll");

    // The restart that ends a Lock does not undo an unlock that came before it.
    desktop.cli("lock").ok();
    desktop.cli("unlock").with_passphrase("phrase").ok();
    app.follow_any_restart(&desktop);
    app.see("payroll");
    desktop.cli("get payroll").ok();
}

#[test]
fn a_suspend_and_a_locked_screen_each_lock_the_vault() {
    let mut desktop = desktop_with_session();
    let logind = desktop.start_logind();
    let mut app = open_vault(&desktop);
    let signals = [
        (
            "system",
            "/org/freedesktop/login1 org.freedesktop.login1.Manager.PrepareForSleep boolean:true",
        ),
        (
            "system",
            "/org/freedesktop/login1/session/ours org.freedesktop.login1.Session.Lock",
        ),
        ("session", &format!("{SCREEN_SAVER} boolean:true")),
        (
            "session",
            "/org/gnome/ScreenSaver org.gnome.ScreenSaver.ActiveChanged boolean:true",
        ),
    ];
    for (restarts, (bus, signal)) in signals.into_iter().enumerate() {
        wait_until_listening(&app, restarts + 1);
        until("a delay of sleep", || {
            logind().matches("delay sleep").count() > restarts
        });
        desktop.signal(
            "system",
            "/org/freedesktop/login1/session/theirs org.freedesktop.login1.Session.Lock",
        );
        desktop.signal("session", &format!("{SCREEN_SAVER} boolean:false"));
        desktop.cli("get payroll").ok();

        desktop.signal(bus, signal);
        until("the delay to end", || logind().matches("released").count() > restarts);
        assert_eq!(desktop.cli("get payroll").error(1)["code"], "vault_locked", "{signal}");
        follow_restart(&desktop, &mut app);
        unlock(&app);
    }
}

#[test]
fn an_existing_vault_asks_for_its_passphrase_at_each_start_and_is_not_locked_until_it_has_it() {
    let desktop = desktop_with_session();
    vault_files(&desktop).forget_that_the_passphrase_was_given();
    let app = open_vault(&desktop);
    app.see("Confirm your passphrase");
    close_dialog(&app, "Not now");
    app.see("never locks until");
    wait_until_listening(&app, 1);
    desktop.signal("session", &format!("{SCREEN_SAVER} boolean:true"));
    until("the lock to be skipped", || {
        app.log().contains("an automatic lock was skipped")
    });
    assert_eq!(desktop.keyring_items(), 1);
    quit(&desktop, app);

    let mut app = open_vault(&desktop);
    app.fill("Passphrase", "a guess");
    app.click("Confirm");
    app.see("does not open this vault");
    app.fill("Passphrase", PASSPHRASE);
    close_dialog(&app, "Confirm");
    app.see_no("never locks until");
    lock(&desktop, &mut app);
    assert_eq!(desktop.keyring_items(), 0);
}

#[test]
fn a_window_that_the_released_version_locked_deletes_nothing_and_opens_on_unlock() {
    let desktop = desktop_with_session();
    vault_files(&desktop).forget_that_the_passphrase_was_given();
    vault_files(&desktop).edit_header(|header| header["window_locked"] = true.into());
    // How that version starts its successor at Lock.
    let app = desktop.open(&["--locked"]);
    app.see("only this window is locked");
    desktop.cli("get payroll").ok();
    desktop.cli("unlock").with_passphrase("phrase").ok();
    app.see("payroll");
}

#[test]
fn using_the_command_line_puts_the_idle_lock_off_and_a_cron_job_does_not() {
    let desktop = desktop_with_session();
    desktop.cli("key-file cron.key").ok();
    let app = open_vault(&desktop);
    change_setting(&app, "lock_after_minutes", 1);
    // Time has to pass here: it is what the test is about.
    thread::sleep(Duration::from_secs(20));
    let last_use = Instant::now();
    desktop.cli("list").ok();
    until("the idle lock", || {
        desktop.cli("list").env("KEYWRIGHT_KEY_FILE", "cron.key").ok();
        desktop.keyring_items() == 0
    });
    assert!(last_use.elapsed() >= Duration::from_mins(1));
}
