//! Changing a value in the window, and bringing its uses up to date.

use std::fs;

use crate::steps::{close_dialog, desktop_with_vault, open_vault, show_key};

#[test]
fn a_changed_value_shows_its_stale_uses_until_each_is_updated() {
    let desktop = desktop_with_vault();
    let file = desktop.write("app.env", "STRIPE=sk_test_first_value_0001\n");
    desktop.keywright(&["import", file.to_str().unwrap()], "");
    let app = open_vault(&desktop);
    show_key(&app, "STRIPE");
    app.see("Current");
    app.click("Add a place…");
    app.fill("Place", "Release pipeline");
    close_dialog(&app, "Add the place");
    app.see("Unchecked");

    app.click("Change value…");
    app.click("Make a random one");
    app.expect("document.querySelector('[role=dialog] input[type=password]').value.length === 40");
    close_dialog(&app, "Save new version");
    app.see("Version 2");
    app.see("On version 1.");
    app.see("1 key");

    app.click("Update the file…");
    app.see("Only this changes");
    close_dialog(&app, "Write the file");
    app.click("It has the current value");
    app.see_no("Stale");
    assert_eq!(
        fs::read_to_string(file).unwrap(),
        format!("STRIPE={}\n", desktop.keywright(&["get", "STRIPE"], ""))
    );

    app.click("Version 1");
    app.see("This is an earlier version.");
    app.click("Hide earlier versions");
    app.see_no("STRIPE (v1)");
}

#[test]
fn importing_a_changed_file_offers_a_new_version() {
    let desktop = desktop_with_vault();
    let file = desktop.write("app.env", "TOKEN=first-value-of-some-length\n");
    desktop.keywright(&["import", file.to_str().unwrap()], "");
    desktop.write("app.env", "TOKEN=second-value-of-some-length\n");
    let app = open_vault(&desktop);
    app.click("Import");
    app.click("Choose a file…");
    desktop.choose_in_dialog("Choose a file", &file);
    app.see("Changed: becomes version 2");
    close_dialog(&app, "Import 1 new version");
    assert_eq!(
        desktop.keywright(&["get", "TOKEN", "--previous"], ""),
        "first-value-of-some-length"
    );
}
