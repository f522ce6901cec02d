//! What is put on the real clipboard, and when it is taken off again.

use std::{
    os::unix::{fs::chown, process::CommandExt},
    process::{Child, Stdio},
};

use keywright_tests::window::{App, Desktop, until};
use serde_json::json;
use tempfile::TempDir;

use crate::steps::{
    change_setting, close_dialog, copy_with, desktop_with_vault, lock, new_key, open_vault, press, quit,
    set_passphrase, show_key, unlock,
};

const SECRET: &str = "the secret of the mail relay";
const HINT: &str = "x-kde-passwordManagerHint";
const NOBODY: u32 = 65534;

fn with_a_key_in_view() -> (Desktop, App) {
    let desktop = desktop_with_vault();
    desktop.keywright(&["add", "mail-relay"], SECRET);
    desktop.keywright(&["add", "archive"], "another secret");
    let app = open_vault(&desktop);
    show_key(&app, "mail-relay");
    (desktop, app)
}

#[test]
fn secret_is_cleared_on_time_but_a_later_copy_stays() {
    let (mut desktop, app) = with_a_key_in_view();
    change_setting(&app, "clipboard_seconds", 10);
    assert_eq!(copy_with(&desktop, &app, "Copy secret"), SECRET);
    until("the clipboard to clear", || desktop.clipboard().is_none());
    app.see_no("The clipboard clears in");

    copy_with(&desktop, &app, "Copy secret");
    desktop.copy("a shopping list");
    app.see_no("The clipboard clears in");
    quit(&desktop, app);
    assert_eq!(desktop.clipboard().as_deref(), Some("a shopping list"));
}

#[test]
fn secret_carries_the_password_manager_hint_and_lock_clears_it_but_not_other_text() {
    let (mut desktop, mut app) = with_a_key_in_view();
    change_setting(&app, "clipboard_seconds", 600);
    set_passphrase(&app);
    app.call("copy_text", json!({ "text": "a fingerprint" }));
    assert!(!desktop.clipboard_as("TARGETS").unwrap().contains(HINT));
    show_key(&app, "mail-relay");
    assert_eq!(copy_with(&desktop, &app, "Copy secret"), SECRET);
    assert_eq!(desktop.clipboard_as(HINT).as_deref(), Some("secret"));
    // As a clipboard manager would. Otherwise the restart alone empties the clipboard.
    desktop.copy(SECRET);
    lock(&desktop, &mut app);
    until("the clipboard to clear", || desktop.clipboard().is_none());

    unlock(&app);
    show_key(&app, "mail-relay");
    copy_with(&desktop, &app, "Copy secret");
    desktop.copy("a shopping list");
    lock(&desktop, &mut app);
    assert_eq!(desktop.clipboard().as_deref(), Some("a shopping list"));
}

/// X11 empties the clipboard when its owner ends, whatever the owner does. So another program takes the secret over
/// first, as a clipboard manager would.
#[test]
fn quit_clears_the_secret_even_when_another_program_has_taken_it_over() {
    let (mut desktop, app) = with_a_key_in_view();
    change_setting(&app, "clipboard_seconds", 600);
    copy_with(&desktop, &app, "Copy secret");
    desktop.copy(SECRET);
    quit(&desktop, app);
    assert_eq!(desktop.clipboard(), None);
}

#[test]
fn typing_a_name_and_one_key_copies_its_secret() {
    let (desktop, app) = with_a_key_in_view();
    app.click("Overview");
    press(&desktop, "a r c h Return");
    until("the copy", || desktop.clipboard().as_deref() == Some("another secret"));
    press(&desktop, "m a i l Return");
    until("the next copy", || desktop.clipboard().as_deref() == Some(SECRET));
}

#[test]
fn secret_that_is_shown_once_is_not_lost_by_one_click_by_lock_or_by_closing_the_window() {
    let (desktop, app) = with_a_key_in_view();
    set_passphrase(&app);
    new_key(&app, "Issued here", "shown once");
    app.click("Keep the secret in the vault");
    app.click("Create key");
    app.click("Done");
    app.see("You have neither copied nor revealed this secret");

    press(&desktop, "ctrl+l");
    app.see("Keywright is locked");
    press(&desktop, "alt+F4");
    let question = desktop.window("Quit and lose the secret\\?");
    until("the question to have the focus", || {
        desktop.focused_window().as_ref() == Some(&question)
    });
    desktop.press("Escape");
    unlock(&app);
    app.see("is ready");
    assert!(copy_with(&desktop, &app, "Copy secret").starts_with("kw_"));
    close_dialog(&app, "Done");
    press(&desktop, "alt+F4");
    assert!(app.wait().success());
}

/// A Wayland compositor with no screen. The window stays on X11, where it can be driven.
struct Sway {
    process: Child,
    _sockets: TempDir,
}

impl Sway {
    fn start(desktop: &mut Desktop) -> Self {
        let sockets = TempDir::new().unwrap();
        let mut command = desktop.command("sway");
        command
            .args(["--config", "/dev/null"])
            .env("XDG_RUNTIME_DIR", sockets.path())
            .current_dir(sockets.path());
        command
            .env("WLR_BACKENDS", "headless")
            .env("WLR_RENDERER", "pixman")
            .stderr(Stdio::null());
        // Sway runs only as an ordinary user.
        if rustix::process::getuid().is_root() {
            chown(sockets.path(), Some(NOBODY), Some(NOBODY)).unwrap();
            command.uid(NOBODY).gid(NOBODY);
        }
        desktop.set("WAYLAND_DISPLAY", sockets.path().join("wayland-1").display());
        desktop.set("GDK_BACKEND", "x11");
        let sway = Self {
            process: command.spawn().expect("sway, which scripts/test installs"),
            _sockets: sockets,
        };
        until("the compositor", || desktop.output("wl-copy", ["--clear"]).is_some());
        sway
    }
}

impl Drop for Sway {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
fn on_wayland_a_secret_reaches_the_clipboard_and_is_cleared_and_a_copy_that_fails_says_so() {
    let mut desktop = desktop_with_vault();
    let sway = Sway::start(&mut desktop);
    desktop.keywright(&["add", "mail-relay"], SECRET);
    let app = open_vault(&desktop);
    change_setting(&app, "clipboard_seconds", 10);
    let pasted = || desktop.output("wl-paste", ["--no-newline"]);
    app.click("Copy secret");
    app.see("The clipboard clears in");
    assert_eq!(pasted().as_deref(), Some(SECRET));
    assert!(desktop.output("wl-paste", ["--list-types"]).unwrap().contains(HINT));
    until("the clipboard to clear", || pasted().is_none());

    drop(sway);
    app.click("Copy secret");
    app.see("Could not copy");
}
