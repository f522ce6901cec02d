//! From an empty directory to a key that works at a provider.

use std::{fs, os::unix::fs::PermissionsExt};

use keywright_tests::{Sandbox, text};
use serde_json::json;

#[test]
fn a_token_and_a_pair_are_made_uploaded_and_found_again() {
    let sandbox = Sandbox::with_vault();
    let created = sandbox
        .cli("create orders --role admin --role scanner --expires 2099-01-31 --tag prod")
        .json();
    let secret = text(&created["secret"]);
    assert!(secret.starts_with("kw_") && secret.len() > 35, "{secret}");

    let pair = sandbox.cli("generate signer").json();
    let oracle = sandbox.connect("cloud", "oci");
    let uploaded = sandbox.cli("upload signer --account cloud").json();
    assert_eq!(uploaded["placements"][0]["status"], "active");
    assert!(oracle.authenticates(&sandbox.cli("export signer --format public-pem").ok()));
    assert!(oracle.keys().iter().any(|key| key.id == pair["fingerprints"]["oci"]));

    let orders = sandbox.cli("show orders").json();
    assert_eq!(
        (&orders["kind"], &orders["status"]),
        (&json!("token"), &json!("active"))
    );
    assert_eq!(orders["roles"], json!(["admin", "scanner"]));
    assert!(text(&orders["expires_at"]).starts_with("2099-01-31"));
    assert_eq!(sandbox.secret("orders"), secret);
    assert_eq!(sandbox.secret(text(&orders["id"])), secret);
    assert_eq!(sandbox.cli("show signer").json()["fingerprints"], pair["fingerprints"]);

    let listed = sandbox.cli("list").ok() + &sandbox.cli("list --json").ok();
    assert!(listed.contains("orders") && listed.contains("signer") && listed.contains(&secret[secret.len() - 4..]));
    assert!(!listed.contains(&secret[8..24]) && !listed.contains("PRIVATE KEY"));
}

#[test]
fn only_the_owner_can_read_the_vault() {
    let sandbox = Sandbox::without_vault();
    sandbox
        .tool("sh", "-c")
        .arg(r#"umask 0; "$0" init && "$0" create a"#)
        .arg(keywright_tests::program("keywright"))
        .ok();
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(sandbox.path("vault")), 0o700);
    assert!(!sandbox.files("vault").is_empty());
    for (path, _) in sandbox.files("vault") {
        assert_eq!(mode(path.clone()), 0o600, "{}", path.display());
    }
}

#[test]
fn a_first_oracle_key_goes_through_the_console() {
    let sandbox = Sandbox::with_vault();
    let oracle = keywright_sim::Simulator::start("oci").unwrap();
    sandbox.cli("generate first").ok();
    sandbox.write(
        "preview",
        oracle
            .console_upload(&sandbox.cli("export first --format public-pem").ok())
            .unwrap(),
    );

    let fields = json!({ "private_key": "first", "endpoint": oracle.endpoint() });
    sandbox
        .cli("account add cloud --provider oci --pasted preview")
        .stdin(fields.to_string())
        .ok();
    sandbox.cli("account test cloud").ok();
    assert_eq!(sandbox.cli("show first").json()["signs_in_to"], json!(["cloud"]));
}
