//! Marker secrets go through the window, and are then looked for wherever they must not be.

use std::{
    fs,
    path::{Path, PathBuf},
};

use keywright_sim::{Fault, Target};
use keywright_tests::window::{App, Desktop, until};
use memchr::memmem;
use serde_json::json;

use crate::steps::{
    KEY_FILE, PASSPHRASE, add_account, close_dialog, copy_with, desktop_with_vault, lock, new_key, open_vault, pick,
    press, quit, set_passphrase, show_key, unlock, vault_files,
};

const STORED: &str = "marker-stored-6f1c0a9be27d4385";
const TYPED: &str = "marker-typed-90b7e4d1c35a28f6";
const PASTED: &str = "marker-pasted-47d2b8e0f9a1c653";

#[test]
fn no_secret_is_in_the_page_unless_revealed_and_none_is_on_disk() {
    let desktop = desktop_with_vault();
    let openmrp = add_account(&desktop, "openmrp");
    let credential = openmrp.account()["api_key"].as_str().unwrap().to_owned();
    let app = open_vault(&desktop);

    new_key(&app, "One you already have", "typed");
    app.fill("Secret", TYPED);
    close_dialog(&app, "Store key");
    new_key(&app, "At a provider", "created");
    pick(&app, "Role", "Scanner");
    openmrp.inject(Target::Change, Fault::EchoCredential);
    app.click("Create key");
    app.expect("!!document.querySelector('[role=dialog] .outcome')");
    assert_not_in_page(&app, &[&credential]);
    app.click("Create key");
    app.see("is ready");
    let created = copy_with(&desktop, &app, "Copy secret");
    let markers = [TYPED, &credential, &created];
    assert_not_in_page(&app, &markers);
    close_dialog(&app, "Done");

    show_key(&app, "typed");
    app.click("Reveal");
    app.see(TYPED);
    app.click("Hide");
    app.see_no(TYPED);
    for (place, sign) in [
        ("All keys", "created"),
        ("Overview", "Overview"),
        ("History", "Reveal"),
        ("Settings", "Theme"),
    ] {
        app.click(place);
        app.see(sign);
        assert_not_in_page(&app, &markers);
    }
    let stored = "return [localStorage.length, sessionStorage.length, document.cookie.length]";
    assert_eq!(app.script(stored, json!([])), json!([0, 0, 0]));
    assert!(app.log().contains("get_secret"), "the log is not verbose");
    assert_nowhere_on_disk(&desktop, &markers);
}

#[test]
fn private_web_view_keeps_nothing_of_the_page_on_disk() {
    let desktop = desktop_with_vault();
    desktop.keywright(&["add", "stored-under-this-name"], STORED);
    let app = desktop.open_undriven(&[]);
    until("the list", || app.log().contains("show_key"));
    press(&desktop, "s t o r Return");
    until("the copy", || desktop.clipboard().as_deref() == Some(STORED));
    quit(&desktop, app);

    assert_nowhere_on_disk(&desktop, &[STORED, "stored-under-this-name"]);
}

#[test]
fn after_lock_no_key_secret_or_passphrase_is_in_the_memory_of_any_process() {
    let mut desktop = desktop_with_vault();
    desktop.keywright(&["add", "stored"], STORED);
    let openmrp = add_account(&desktop, "openmrp");
    let credential = openmrp.account()["api_key"].as_str().unwrap().to_owned();
    let key = vault_files(&desktop).vault_key("key_file", &KEY_FILE).0;
    let mut app = open_vault(&desktop);
    set_passphrase(&app);
    lock(&desktop, &mut app);
    unlock(&app);

    new_key(&app, "At a provider", "created");
    pick(&app, "Role", "Scanner");
    app.click("Create key");
    app.see("is ready");
    let created = copy_with(&desktop, &app, "Copy secret");
    close_dialog(&app, "Done");
    new_key(&app, "One you already have", "typed");
    app.fill("Secret", TYPED);
    close_dialog(&app, "Store key");
    app.click("Import");
    app.click("Or paste its text");
    desktop.copy(&format!("MAIL_KEY={PASTED}"));
    press(&desktop, "ctrl+v");
    app.click("Preview");
    close_dialog(&app, "Import 1 key");
    show_key(&app, "stored");
    app.click("Reveal");
    app.see(STORED);

    let in_use = app.count_in_memory([&key, STORED.as_bytes()]);
    assert!(!in_use.contains(&0), "the search does not find what is there");
    lock(&desktop, &mut app);
    let texts = [STORED, TYPED, PASTED, PASSPHRASE, &created, &credential].map(str::as_bytes);
    assert_eq!(app.count_in_memory(texts), [0; 6]);
    assert_eq!(app.count_in_memory([&key, &KEY_FILE]), [0; 2]);
}

/// The process lives on to keep that secret, sealed. What went through Rust alone is wiped all the same.
#[test]
fn lock_that_holds_a_one_time_secret_still_wipes_the_vault_key_and_what_was_copied() {
    let desktop = desktop_with_vault();
    desktop.keywright(&["add", "stored"], STORED);
    let key = vault_files(&desktop).vault_key("key_file", &KEY_FILE).0;
    let app = open_vault(&desktop);
    set_passphrase(&app);
    show_key(&app, "stored");
    copy_with(&desktop, &app, "Copy secret");
    new_key(&app, "Issued here", "shown once");
    app.click("Keep the secret in the vault");
    app.click("Create key");
    app.see("is ready");
    let held = copy_with(&desktop, &app, "Copy secret");

    assert!(
        !app.count_in_memory([&key, held.as_bytes()]).contains(&0),
        "the search does not find what is there"
    );
    press(&desktop, "ctrl+l");
    app.see("Keywright is locked");
    assert_eq!(
        app.count_in_memory([&key, &KEY_FILE, STORED.as_bytes(), held.as_bytes()]),
        [0; 4]
    );
}

#[track_caller]
fn assert_not_in_page(app: &App, secrets: &[&str]) {
    let everything = "const fields = [...document.querySelectorAll('input, textarea')];
        return document.documentElement.outerHTML + fields.map((field) => field.value)";
    let page = app.script(everything, json!([])).to_string();
    for secret in secrets {
        assert!(!page.contains(secret), "the page holds {secret}");
    }
}

/// The home directory holds the vault, the log, the temporary files and all that the web view stores.
#[track_caller]
pub fn assert_nowhere_on_disk(desktop: &Desktop, secrets: &[&str]) {
    let files = files_under(&desktop.path(""));
    assert!(files.iter().any(|file| file.ends_with("vault-1.db")));
    for file in files {
        let bytes = fs::read(&file).unwrap_or_default();
        for secret in secrets {
            let wide: Vec<_> = secret.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let found = memmem::find(&bytes, secret.as_bytes()).or(memmem::find(&bytes, &wide));
            assert!(found.is_none(), "{} holds {secret}", file.display());
        }
    }
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flatten().flat_map(|entry| files_under(&entry.path())).collect(),
        Err(_) => path.is_file().then(|| path.to_owned()).into_iter().collect(),
    }
}
