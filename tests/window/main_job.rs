//! The main job, from first run to a restart. `scripts/check-install` runs it against installed programs too.

use std::{fs, os::unix::fs::PermissionsExt, path::Path, time::Duration};

use keywright_sim::Simulator;
use keywright_tests::window::{App, Desktop};
use serde_json::json;

use crate::{
    leaks::assert_nowhere_on_disk,
    steps::{close_dialog, copy_with, create_vault, new_key, open_vault, pick, press, quit, show_key, upload},
};

#[test]
fn keys_are_made_copied_exported_and_uploaded_and_outlive_a_restart() {
    let mut desktop = Desktop::with_keyring();
    let oracle = Simulator::start("oci").unwrap();
    let app = desktop.open(&[]);
    create_vault(&app, "Passphrase");

    new_key(&app, "Issued here", "billing-service");
    pick(&app, "Roles", "scanner");
    app.click("Create key");
    app.see("Saved in your vault");
    let secret = copy_with(&desktop, &app, "Copy secret");
    assert!(secret.starts_with("kw_") && secret.len() > 35);
    app.see("The clipboard clears in");
    desktop.press("Escape");
    app.click("Reveal Secret");
    app.see(&secret);
    close_dialog(&app, "Done");

    new_key(&app, "A signing pair", "terraform");
    app.click("Generate pair");
    app.see("Fingerprints");
    let (public, private) = (desktop.path("public.pem"), desktop.path("private.pem"));
    app.click("Export…");
    save(&desktop, &app, &public);
    app.click("Export…");
    app.select("Format", "PKCS#8");
    app.click("Export the secret material");
    save(&desktop, &app, &private);
    let public_pem = fs::read_to_string(&public).unwrap();
    assert_eq!(openssl(&desktop, "pkey -in private.pem -pubout"), public_pem.trim());
    assert_eq!(fs::metadata(&private).unwrap().permissions().mode() & 0o777, 0o600);
    openssl(&desktop, "pkey -pubin -in public.pem -outform DER -out public.der");
    let fingerprints = ["-md5 -c", "-sha256"].map(|digest| {
        openssl(&desktop, &format!("dgst {digest} public.der"))
            .rsplit(' ')
            .next()
            .unwrap()
            .to_owned()
    });
    see_fingerprints(&app, &fingerprints);

    add_oracle_account(&mut desktop, &app, &oracle);
    oracle.set_activation_delay(Duration::from_secs(1));
    show_key(&app, "terraform");
    upload(&app, "Oracle prod");
    assert!(oracle.keys().iter().any(|key| key.id == fingerprints[0]));
    quit(&desktop, app);

    let app = open_vault(&desktop);
    show_key(&app, "terraform");
    see_fingerprints(&app, &fingerprints);
    app.expect("/Oracle prod\\s+Active/.test(document.querySelector('[aria-label=\"Key details\"]').innerText)");
    assert_eq!(copy_with(&desktop, &app, "Copy public PEM").trim(), public_pem.trim());
    show_key(&app, "billing-service");
    app.see("scanner");
    assert_eq!(copy_with(&desktop, &app, "Copy secret"), secret);
    assert_eq!(desktop.keywright(&["get", "billing-service"], ""), secret);

    let keyring_items = desktop
        .output("secret-tool", ["search", "--all", "service", "Keywright"])
        .unwrap();
    assert_eq!(keyring_items.matches("secret = ").count(), 1);
    let private_pem = fs::read_to_string(&private).unwrap();
    fs::remove_file(private).unwrap();
    let secrets = [secret.as_str(), private_pem.lines().nth(12).unwrap()];
    let listed = app.call("list_keys", json!({})).to_string();
    assert!(listed.contains("billing-service") && !secrets.iter().any(|secret| listed.contains(secret)));
    assert_nowhere_on_disk(&desktop, &secrets);
}

/// As a user with no key at Oracle yet: Keywright makes the pair, and the console takes its public half.
fn add_oracle_account(desktop: &mut Desktop, app: &App, oracle: &Simulator) {
    app.click("Add account");
    app.click("Oracle Cloud");
    app.fill("Account name", "Oracle prod");
    app.click("I have no key yet");
    app.click("Generate pair");
    app.see("Step 2 of 2");
    let preview = oracle
        .console_upload(&copy_with(desktop, app, "Copy public PEM"))
        .unwrap();
    desktop.copy(&preview);
    app.click("Configuration file preview");
    press(desktop, "ctrl+v");
    app.click("Fill in the account");
    app.click("Advanced");
    app.fill("Endpoint", oracle.endpoint());
    close_dialog(app, "Add and test");
    app.see("2 of 3 keys");
}

fn save(desktop: &Desktop, app: &App, path: &Path) {
    app.click("Save to file…");
    desktop.choose_in_dialog("Save as", path);
    app.see(&path.to_string_lossy());
}

fn see_fingerprints(app: &App, fingerprints: &[String]) {
    for fingerprint in fingerprints {
        app.expect(&format!(
            "document.querySelector('main').textContent.includes('{fingerprint}')"
        ));
    }
}

fn openssl(desktop: &Desktop, arguments: &str) -> String {
    desktop
        .output("openssl", arguments.split(' '))
        .expect(arguments)
        .trim()
        .to_owned()
}
