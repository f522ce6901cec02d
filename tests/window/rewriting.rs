//! A rotation writes the new key into the files that use the old one.

use std::fs;

use keywright_tests::window::{App, Desktop};
use serde_json::json;

use crate::steps::{desktop_with_vault, open_vault, show_key};

/// The window, at the checklist of a rotation of `deploy`.
fn at_checklist(desktop: &Desktop) -> App {
    let app = open_vault(desktop);
    show_key(&app, "deploy");
    app.click("Rotate…");
    app.click("Start rotation");
    app.see("Switch each place to the new key");
    app
}

#[test]
fn a_double_click_on_update_shows_the_preview_and_writes_nothing() {
    let desktop = desktop_with_vault();
    let file = desktop.path("app.env");
    let old = desktop.keywright(&["create", "deploy", "--use", file.to_str().unwrap()], "");
    desktop.write("app.env", format!("TOKEN={old}\n"));
    let app = at_checklist(&desktop);

    let button = "[...document.querySelectorAll('button')].find((each) => each.innerText.startsWith(arguments[0]))";
    app.script(
        &format!("window.pressed = {button}; pressed.click()"),
        json!(["Update this file"]),
    );
    app.see("Only this changes");
    // The second click lands on the same button or, if the dialog has grown and moved, on the one that writes.
    let second_click = "dispatchEvent(new MouseEvent('click', { bubbles: true, detail: 2 }))";
    app.script(
        &format!("const write = {button}; write.{second_click}; pressed.{second_click}"),
        json!(["Write the"]),
    );
    app.expect("!document.querySelector('[role=dialog] [aria-busy=true]')");
    let unticked = app.call("list_rotations", json!({}))[0]["checklist"][0]["done"] == false;
    assert!(unticked && fs::read_to_string(&file).unwrap().contains(&old));

    app.click("Write the file");
    app.expect("document.querySelector('[role=dialog] input:checked')");
    assert_eq!(
        fs::read_to_string(file).unwrap(),
        format!("TOKEN={}\n", desktop.keywright(&["get", "deploy"], ""))
    );
}

#[test]
fn an_encrypted_key_file_is_rewritten_once_its_passphrase_is_typed() {
    let desktop = desktop_with_vault();
    let (file, phrase) = (desktop.path("id_ed25519"), desktop.write("phrase", "sesame"));
    let (file, phrase) = (file.to_str().unwrap(), phrase.to_str().unwrap());
    desktop.keywright(&["generate", "deploy", "--type", "ed25519"], "");
    desktop.keywright(
        &[
            "export",
            "deploy",
            "--format=private-openssh",
            "--passphrase-file",
            phrase,
            "-o",
            file,
        ],
        "",
    );
    let app = at_checklist(&desktop);

    app.click("Update this file…");
    app.fill("The key file’s passphrase", "barley");
    app.click("Preview");
    app.expect("/passphrase/.test(document.querySelector('[role=dialog] [role=alert]')?.innerText)");
    app.fill("The key file’s passphrase", "sesame\u{e007}");
    app.see("Only this changes");
    app.click("Write the file");
    app.expect("document.querySelector('[role=dialog] input:checked')");
    let opened = desktop
        .output("ssh-keygen", ["-y", "-P", "sesame", "-f", file])
        .unwrap();
    assert_eq!(
        opened.trim(),
        desktop.keywright(&["export", "deploy", "--format=openssh"], "")
    );
}
