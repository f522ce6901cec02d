//! Restoring a backup of a vault that has changed the same key, and choosing between the two new versions.

use crate::steps::{PASSPHRASE, close_dialog, desktop_with_vault, open_vault};

#[test]
fn a_restore_says_what_changes_and_the_overview_asks_which_version_to_use() {
    let (here, there) = (desktop_with_vault(), desktop_with_vault());
    let (backup, passphrase) = (there.path("backup.age"), there.write("passphrase", PASSPHRASE));
    let file_and_passphrase = [
        backup.to_str().unwrap(),
        "--passphrase-file",
        passphrase.to_str().unwrap(),
    ];
    let back_up = || there.keywright(&[&["backup", "--overwrite"], &file_and_passphrase[..]].concat(), "");
    there.keywright(&["add", "database"], "the-first-password-0001");
    there.keywright(&["add", "staging"], "a-password-for-staging");
    back_up();
    here.keywright(&[&["restore"], &file_and_passphrase[..]].concat(), "");
    here.keywright(&["set", "database"], "the-password-set-here");
    there.keywright(&["set", "database"], "the-password-set-elsewhere");
    there.keywright(&["forget", "staging"], "");
    back_up();

    let app = open_vault(&here);
    app.click("Settings");
    app.click("Restore");
    app.fill("Backup passphrase", PASSPHRASE);
    app.click("Choose the backup…");
    here.choose_in_dialog("Choose a file", &backup);
    app.see("“staging” goes to the bin.");
    app.see("1 key will have a new version from each vault.");
    close_dialog(&app, "Restore");

    let rival = here.keywright(&["get", "database (v2, rival)"], "");
    app.click("Overview");
    app.see("Replaced in two vaults at once");
    app.click("Choose…");
    app.click("database (v2, rival)");
    close_dialog(&app, "Use this version");
    app.see_no("Replaced in two vaults at once");
    assert_eq!(here.keywright(&["get", "database"], ""), rival);
}
