//! The steps that several tests take on their way.

use keywright_sim::Simulator;
use keywright_tests::{
    VaultFiles,
    window::{App, Desktop, until, wait_for},
};
use serde_json::{Value, json};

pub const PASSPHRASE: &str = "plover quartz lantern meadow";
pub const KEY_FILE: [u8; 32] = *b"a key file for the window tests.";
pub const QUICK: &str = "Keywright quick copy";
pub const VAULT: &str = ".local/share/keywright";

/// A desktop whose vault opens with a key file, in the window and on the command line alike.
pub fn desktop_with_vault() -> Desktop {
    let mut desktop = Desktop::without_keyring();
    let key_file = desktop.write("vault.key", KEY_FILE);
    desktop.set("KEYWRIGHT_KEY_FILE", key_file.display());
    desktop.keywright(&["init"], "");
    desktop
}

pub fn vault_files(desktop: &Desktop) -> VaultFiles {
    VaultFiles(desktop.path(VAULT))
}

pub fn open_vault(desktop: &Desktop) -> App {
    let app = desktop.open(&[]);
    app.see("All keys");
    app
}

pub fn create_vault(app: &App, field: &str) {
    app.fill(field, PASSPHRASE);
    app.fill("Repeat the passphrase", PASSPHRASE);
    app.click("Create vault");
    app.see("AGE-SECRET-KEY-1");
    close_dialog(app, "I have put it somewhere safe");
    app.see("All keys");
}

pub fn lock(desktop: &Desktop, app: &mut App) {
    press(desktop, "ctrl+l");
    follow_restart(desktop, app);
}

pub fn follow_restart(desktop: &Desktop, app: &mut App) {
    app.wait_for_restart();
    app.attach(desktop);
    app.see("Keywright is locked");
}

pub fn unlock(app: &App) {
    app.fill("Passphrase", PASSPHRASE);
    app.click("Unlock");
    app.see("All keys");
}

pub fn set_passphrase(app: &App) {
    app.call("set_passphrase", json!({ "new": PASSPHRASE }));
    // The page hears of it before anything asks it to lock.
    app.click("Settings");
    app.see("Change passphrase");
    app.click("All keys");
}

pub fn change_setting(app: &App, name: &str, value: impl Into<Value>) {
    let mut settings = app.call("get_settings", json!({}));
    settings[name] = value.into();
    app.call("save_settings", json!({ "settings": settings }));
}

/// Starts a simulator, and adds its account under the provider's id.
pub fn add_account(desktop: &Desktop, provider: &str) -> Simulator {
    let simulator = Simulator::start(provider).unwrap();
    desktop.keywright(
        &["account", "add", provider, "--provider", provider],
        &simulator.account().to_string(),
    );
    simulator
}

pub fn new_key(app: &App, kind: &str, name: &str) {
    app.click("New key");
    app.click(kind);
    app.fill("Name", name);
}

/// Picks from a searchable list.
pub fn pick(app: &App, label: &str, option: &str) {
    app.fill(label, option);
    app.click_option(option);
}

pub fn show_key(app: &App, name: &str) {
    app.click("All keys");
    app.fill("Search keys", name);
    app.expect(&format!(
        "document.querySelector('[aria-label=\"Key details\"] h2')?.innerText === {}",
        json!(name)
    ));
}

pub fn close_dialog(app: &App, button: &str) {
    app.click(button);
    app.expect("!document.querySelector('[role=dialog]')");
}

/// Clicks a button, and returns what that put on the clipboard.
pub fn copy_with(desktop: &Desktop, app: &App, button: &str) -> String {
    let before = desktop.clipboard();
    app.click(button);
    wait_for("a copy", || {
        desktop.clipboard().filter(|now| Some(now) != before.as_ref())
    })
}

pub fn upload(app: &App, account: &str) {
    app.click("Upload to an");
    app.click(account);
    app.click("Upload");
    app.expect("/Active/.test(document.querySelector('[role=dialog] ul')?.innerText)");
    close_dialog(app, "Done");
}

/// Presses real keys, once the window has the focus.
pub fn press(desktop: &Desktop, keys: &str) {
    let window = desktop.window("Keywright");
    until("the window to have the focus", || {
        desktop.focused_window().as_ref() == Some(&window)
    });
    desktop.press(keys);
}

/// Waits only until the quick window has the focus. Its page may still be loading, and must lose no key for that.
pub fn await_quick(desktop: &Desktop) {
    let window = desktop.window(QUICK);
    until("the quick window to have the focus", || {
        desktop.focused_window().as_ref() == Some(&window)
    });
}

pub fn quit(desktop: &Desktop, app: App) {
    press(desktop, "ctrl+q");
    let status = app.wait();
    assert!(status.success(), "{status}");
}

pub fn open_demo(desktop: &Desktop) -> App {
    let app = desktop.open(&["--demo"]);
    app.see("Oracle lab");
    app
}
