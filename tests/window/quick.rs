//! The small search window, under real keys.

use keywright_tests::window::{App, Desktop, until};
use serde_json::json;

use crate::steps::{QUICK, await_quick, change_setting, create_vault, desktop_with_vault, lock, open_vault, unlock};

const SHORTCUT: &str = "ctrl+shift+space";

fn desktop_with_keys() -> Desktop {
    let desktop = desktop_with_vault();
    for name in ["a mail relay", "mail", "mailer"] {
        desktop.keywright(&["add", name], &format!("secret of {name}"));
    }
    desktop
}

fn wait_for_shortcut(app: &App, state: &str) {
    let status = || app.script("return __TAURI_INTERNALS__.invoke('standby_status')", json!([]));
    until("the shortcut to be settled", || status()["shortcut"] == state);
}

#[track_caller]
fn expect_copied_and_gone(desktop: &Desktop, start: &str) {
    until("the copy", || {
        desktop.clipboard().is_some_and(|copied| copied.starts_with(start))
    });
    until("the quick window to go", || !desktop.shows(QUICK));
}

/// Not under WebDriver, where the web views are not private ones.
#[test]
fn shortcut_then_a_name_and_enter_copies_and_the_window_is_gone() {
    let desktop = desktop_with_keys();
    desktop.cli("generate laptop --type ed25519").ok();
    desktop.cli("edit laptop --ssh on").ok();
    let app = desktop.open_undriven(&[]);
    until("the shortcut", || app.log().contains("state=Registered"));
    until("the main page", || app.log().contains("list_keys"));

    for (keys, copied) in [
        ("m a i l Down Return", "secret of mailer"),
        ("l a p Return", "ssh-ed25519 "),
        ("l a p shift+Return", "-----BEGIN PRIVATE KEY"),
        ("Down Return", "secret of a mail relay"),
        ("m a i l Return", "secret of mail"),
    ] {
        desktop.press(SHORTCUT);
        await_quick(&desktop);
        desktop.press(keys);
        expect_copied_and_gone(&desktop, copied);
    }
    assert_eq!(desktop.clipboard().as_deref(), Some("secret of mail"));
    assert_eq!(
        desktop.clipboard_as("x-kde-passwordManagerHint").as_deref(),
        Some("secret")
    );

    desktop.press(SHORTCUT);
    await_quick(&desktop);
    desktop.press("Return l a p Escape");
    until("Escape to close it", || !desktop.shows(QUICK));
    desktop.press(SHORTCUT);
    await_quick(&desktop);
    desktop.xdotool(["windowactivate", &desktop.window("Keywright")]);
    until("the loss of the focus to close it", || !desktop.shows(QUICK));
    assert_eq!(desktop.clipboard().as_deref(), Some("secret of mail"));
}

#[test]
fn the_flag_opens_it_whether_or_not_keywright_is_running() {
    let desktop = desktop_with_keys();
    let _app = desktop.open_undriven(&["--quick"]);
    await_quick(&desktop);
    assert!(!desktop.shows("Keywright"));
    desktop.press("r e l a y Return");
    expect_copied_and_gone(&desktop, "secret of a mail relay");
    until("the main window, minimized", || desktop.is_minimized("Keywright"));

    assert!(desktop.open_undriven(&["--quick"]).wait().success());
    await_quick(&desktop);
    desktop.press("m a i l e r Return");
    expect_copied_and_gone(&desktop, "secret of mailer");
}

#[test]
fn lock_closes_it_and_the_shortcut_then_asks_for_the_unlock_first() {
    let desktop = Desktop::without_keyring();
    let mut app = desktop.open(&[]);
    create_vault(&app, "Passphrase");
    change_setting(&app, "quick_shortcut", "ctrl_alt_k");
    until("the new shortcut", || {
        app.log().contains("chosen=CtrlAltK state=Registered")
    });
    desktop.press("ctrl+alt+k");
    await_quick(&desktop);
    until("its page", || {
        app.log().contains(r#"window="quick-0" command="list_keys""#)
    });
    // The main page still hears the shell.
    desktop.keywright(&["add", "mailer"], "secret of mailer");
    app.see("mailer");
    desktop.cli("lock").ok();
    until("Lock to close it", || !desktop.shows(QUICK));
    app.wait_for_restart();

    until("the shortcut of the next process", || {
        app.log().matches("chosen=CtrlAltK state=Registered").count() == 2
    });
    desktop.press("ctrl+alt+k");
    app.attach(&desktop);
    app.see("Keywright is locked");
    until("the unlock screen", || {
        desktop.focused_window() == Some(desktop.window("Keywright"))
    });
    assert!(!desktop.shows(QUICK));
    unlock(&app);
    await_quick(&desktop);
    desktop.press("m a i l e r Return");
    expect_copied_and_gone(&desktop, "secret of mailer");
    lock(&desktop, &mut app);
    assert_eq!(desktop.clipboard(), None);
}

#[test]
fn settings_says_when_the_shortcut_is_taken_and_what_to_do_on_wayland() {
    let mut desktop = desktop_with_vault();
    desktop.cli("--vault other init").ok();
    let other = desktop.open_undriven(&["--vault", "other"]);
    until("the other vault to take the shortcut", || {
        other.log().contains("state=Registered")
    });
    let app = open_vault(&desktop);
    app.click("Settings");
    app.see("Another program has this shortcut");
    app.select("Quick copy shortcut", "Ctrl+Alt+Space");
    app.see_no("Another program has this shortcut");
    wait_for_shortcut(&app, "registered");
    app.select("Quick copy shortcut", "Off");
    wait_for_shortcut(&app, "off");
    app.terminate();

    desktop.set("WAYLAND_DISPLAY", "wayland-1");
    desktop.set("GDK_BACKEND", "x11");
    let app = open_vault(&desktop);
    app.click("Settings");
    app.see("bind one to keywright-desktop --quick");
}
