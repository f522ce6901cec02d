//! The window asks before it can lose or kill a key, and the Overview keeps what is left undone in sight.

use std::fs;

use crate::steps::{add_account, close_dialog, desktop_with_vault, open_vault, pick, show_key};

#[test]
fn adopted_key_is_merged_with_its_import_and_what_its_rotation_leaves_behind_is_updated() {
    let desktop = desktop_with_vault();
    let openmrp = add_account(&desktop, "openmrp");
    let file = desktop.write(
        ".env",
        format!("MRP_KEY={}\n", openmrp.plant("Nightly export").secret.unwrap()),
    );
    desktop.keywright(&["import", file.to_str().unwrap()], "");
    desktop.keywright(&["sync"], "");
    let app = open_vault(&desktop);
    app.click("Overview");
    app.click("Adopt Nightly export");
    app.see("Is this one key?");
    close_dialog(&app, "Merge them");

    show_key(&app, "MRP_KEY");
    app.click("Rotate…");
    app.click("Start rotation");
    app.see("Switch each place");
    let late = desktop.write("late.env", fs::read(&file).unwrap());
    desktop.keywright(&["import", late.to_str().unwrap()], "");
    app.see("late.env");
    app.click("Finish rotation");
    app.see("late.env may still use the old key");
    app.click("Finish anyway");
    app.see("Not switched to the new key");
    fs::remove_file(&late).unwrap();
    close_dialog(&app, "Close");
    app.click("Overview");
    app.see("Places left on a replaced key");
    app.click("Update them…");
    app.click("Update this file…");
    app.click("Write the file");
    app.see_no("Write the file");
    app.click("late.env");
    app.see_no("Update this file…");
    app.click("Finish rotation");
    app.see("The rotation is finished");
    close_dialog(&app, "Close");
    app.see("Nothing needs you today");
    assert!(openmrp.authenticates(fs::read_to_string(file).unwrap().trim_start_matches("MRP_KEY=")));
}

#[test]
fn overview_tells_of_a_failed_account_and_a_stale_verifier_file() {
    let desktop = desktop_with_vault();
    let github = add_account(&desktop, "github");
    github.set_offline(true).unwrap();
    desktop.keywright(&["create", "orders"], "");
    desktop.keywright(&["verifier"], "");
    let app = open_vault(&desktop);
    show_key(&app, "orders");
    app.click("Revoke key…");
    close_dialog(&app, "Revoke key");
    app.see("The verifier file is out of date");
    app.click("Overview");
    app.see("Accounts that are not working");
    app.see("“orders” was revoked, and works until your service loads a new file");
    github.set_offline(false).unwrap();
    app.click("Sync github");
    desktop.keywright(&["verifier"], "");
    app.see("Nothing needs you today");
}

#[test]
fn rotation_asks_for_rights_that_are_not_told() {
    let desktop = desktop_with_vault();
    let openai = add_account(&desktop, "openai");
    openai.plant("agent");
    desktop.keywright(&["sync"], "");
    desktop.keywright(&["adopt", "--all"], "");
    let app = open_vault(&desktop);
    show_key(&app, "agent");
    app.click("Rotate…");
    app.click("Start rotation");
    app.see("so it can't be copied");
    pick(&app, "Scopes", "api.all.read");
    app.click("Start rotation");
    app.see("Finish rotation");
    assert_eq!(openai.keys().pop().unwrap().roles, ["api.all.read"]);
}

#[test]
fn mistyped_paste_is_corrected() {
    let desktop = desktop_with_vault();
    desktop.keywright(&["add", "token", "--expires", "5d"], "the first secret");
    let app = open_vault(&desktop);
    show_key(&app, "token");
    app.click("Rotate…");
    app.fill("New secret", "the mistyped secret");
    app.click("Start rotation");
    app.click("Paste again…");
    app.fill("New secret", "the right secret");
    app.click("Use this key");
    app.see_no("Paste the new key again");
    app.click("Abandon…");
    app.see("The key that you pasted goes on working");
    assert_eq!(desktop.keywright(&["get", "token"], ""), "the right secret");
}
