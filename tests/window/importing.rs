//! Importing in the window.

use crate::steps::{close_dialog, desktop_with_vault, open_vault};

#[test]
fn file_that_is_not_utf8_is_imported_in_the_encoding_that_the_user_chooses() {
    let desktop = desktop_with_vault();
    let file = desktop.write("app.env", b"DB_PASSWORD=\xd3\xc5\xcb\xd2\xc5\xd4\xff\nPATH_add bin\n");
    let app = open_vault(&desktop);
    app.click("Import");
    app.click("Choose a file…");
    desktop.choose_in_dialog("Choose a file", &file);
    app.see("This file is not UTF-8 text.");
    app.see_no("DB_PASSWORD");

    app.select("Encoding", "Japanese (Shift JIS)");
    app.see("This is not Shift_JIS text.");
    app.select("Encoding", "Cyrillic (KOI8-R)");
    app.see("Line 2 is not NAME=value");
    close_dialog(&app, "Import 1 key");
    assert_eq!(desktop.keywright(&["get", "DB_PASSWORD"], ""), "секретЪ");
}
