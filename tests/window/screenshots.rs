//! Makes the README's pictures from demo mode. `scripts/screenshots` runs it.

use std::{env, path::PathBuf};

use keywright_tests::window::Desktop;
use serde_json::json;

use crate::steps::{change_setting, new_key, open_demo, pick};

#[test]
#[ignore = "writes pictures; run scripts/screenshots"]
fn demo_mode_is_photographed() {
    let folder = PathBuf::from(env::var_os("KEYWRIGHT_PICTURES").expect("KEYWRIGHT_PICTURES, the folder to write to"));
    let desktop = Desktop::without_keyring();
    let app = open_demo(&desktop);
    let picture = |name: &str| {
        app.script(
            "return Promise.all([document.fonts.ready, new Promise((done) => setTimeout(done, 800))])",
            json!([]),
        );
        let file = folder.join(format!("{name}.png")).display().to_string();
        desktop
            .output("import", ["-window", &desktop.window("Keywright"), "-strip", &file])
            .unwrap();
    };
    desktop.xdotool(["windowsize", &desktop.window("Keywright"), "1340", "840"]);
    app.see("Offline");

    app.select("Sort by", "Date created");
    app.see("terraform-prod");
    app.click("terraform-prod");
    app.see("Queued for next sync");
    picture("keys");

    app.click("Overview");
    app.see("Expir");
    picture("overview");

    change_setting(&app, "theme", "dark");
    app.click("All keys");
    new_key(&app, "At a provider", "Warehouse scanner");
    app.select("Account", "OpenMRP");
    pick(&app, "Role", "Scanner");
    app.click("Create key");
    app.see("is ready");
    app.click("Copy secret");
    app.see("The clipboard clears in");
    picture("secret");
}
