//! What the window offers when a change at a provider goes wrong.

use std::time::Duration;

use keywright_sim::{Fault, Target};
use keywright_tests::{text, window::until};

use crate::steps::{
    KEY_FILE, add_account, close_dialog, copy_with, desktop_with_vault, new_key, open_vault, pick, show_key,
    vault_files,
};

#[test]
fn secret_in_a_reply_of_unknown_shape_is_revealed_and_pasted_back() {
    let desktop = desktop_with_vault();
    let openai = add_account(&desktop, "openai");
    let app = open_vault(&desktop);
    new_key(&app, "At a provider", "sender");
    pick(&app, "Project", "Production");
    openai.inject(Target::Change, Fault::UnknownShape);
    app.click("Create key");
    app.expect("document.querySelector('[role=dialog] [role=alert]')");
    close_dialog(&app, "Cancel");

    app.click("Overview");
    app.click("Sync");
    app.see("Paste the secret…");
    app.click("Reveal");
    let reply = app.expect("document.querySelector('pre.selectable')?.innerText");
    let secret = text(&reply)
        .split('"')
        .find(|part| openai.authenticates(part))
        .expect("the secret in the reply");
    app.click("Paste the secret…");
    app.fill("Secret", secret);
    close_dialog(&app, "Save secret");
    app.see_no("Open operations");
    assert_eq!(desktop.keywright(&["get", "sender"], ""), secret);
    assert_eq!(openai.keys().iter().filter(|key| !key.is_credential).count(), 1);
}

#[test]
fn secret_that_arrives_while_the_vault_cannot_be_written_is_shown_and_kept_later() {
    let desktop = desktop_with_vault();
    let infobip = add_account(&desktop, "infobip");
    let database = vault_files(&desktop).database_by_key_file(&KEY_FILE);
    let app = open_vault(&desktop);
    new_key(&app, "At a provider", "sender");
    pick(&app, "Scopes", "2fa:manage");
    infobip.inject(Target::Change, Fault::Delay(Duration::from_secs(5)));
    app.click("Create key");
    until("the provider to act", || {
        infobip.keys().iter().any(|key| key.name == "sender")
    });
    database
        .execute(
            "CREATE TRIGGER unwritable BEFORE INSERT ON sealed BEGIN SELECT raise(FAIL, ''); END",
            [],
        )
        .unwrap();

    app.see("Not saved in your vault");
    app.see("Created at the provider");
    let secret = copy_with(&desktop, &app, "Copy secret");
    assert!(infobip.authenticates(&secret));
    database.execute("DROP TRIGGER unwritable", []).unwrap();
    app.click("Keep in the vault");
    app.see("Saved in your vault");
    assert_eq!(desktop.keywright(&["get", "sender"], ""), secret);
}

#[test]
fn rotation_that_cannot_finish_stops_saying_that_the_new_key_works() {
    let desktop = desktop_with_vault();
    let infobip = add_account(&desktop, "infobip");
    desktop.keywright(
        &["create", "sender", "--account", "infobip", "--role", "2fa:manage"],
        "",
    );
    let app = open_vault(&desktop);
    show_key(&app, "sender");
    app.click("Rotate…");
    app.click("Start rotation");
    app.see("The new key was tried, and it works");
    infobip.remove(&infobip.keys().pop().unwrap().id);
    app.click("Finish rotation");
    app.see("The new key did not work when it was tried");
    app.click("Abandon…");
    app.click("Abandon rotation");
    app.see("The old key is in use again");
    assert!(infobip.authenticates(&desktop.keywright(&["get", "sender"], "")));
}
