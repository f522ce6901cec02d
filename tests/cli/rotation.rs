//! `rotate` and `batch`: where they stop, and how they go on.

use keywright_sim::Simulator;
use keywright_tests::{Sandbox, recipe, text};
use serde_json::json;

/// A key at a provider that a `.env` file and a pipeline use, with a rotation waiting at its checklist.
fn waiting_rotation() -> (Sandbox, Simulator, String) {
    let sandbox = Sandbox::with_vault();
    let remote = sandbox.connect("work", "openmrp");
    let create = sandbox
        .cli(&recipe("openmrp").words("ci", "work"))
        .words("--use pipeline --use");
    let old = create.arg(sandbox.path(".env")).ok().trim_end().to_owned();
    sandbox.write(".env", format!("# ours\r\nKEY=\"{old}\"\r\nOTHER=1\r\n"));
    assert_eq!(
        sandbox.cli("rotate ci --yes --method successor").json()["stage"],
        "checklist"
    );
    assert!(remote.authenticates(&old) && remote.authenticates(&sandbox.secret("ci")) && sandbox.secret("ci") != old);
    (sandbox, remote, old)
}

#[test]
fn the_old_key_lives_until_every_use_is_ticked() {
    let (sandbox, remote, old) = waiting_rotation();
    assert!(sandbox.cli("rotations").ok().contains("[ ] pipeline"));
    let preview = sandbox
        .cli("rotate ci --preview --rewrite")
        .arg(sandbox.path(".env"))
        .ok();
    assert!(
        preview.contains("KEY") && !preview.contains(&old) && sandbox.read(".env").contains(&old),
        "{preview}"
    );

    assert_eq!(
        sandbox
            .cli("rotate ci --yes --rewrite")
            .arg(sandbox.path(".env"))
            .json()["stage"],
        "checklist"
    );
    assert_eq!(
        sandbox.read(".env"),
        format!("# ours\r\nKEY=\"{}\"\r\nOTHER=1\r\n", sandbox.secret("ci"))
    );
    assert_eq!(
        sandbox.cli("rotate ci --tick pipeline").json()["stage"],
        "checklist",
        "the last step needs a yes"
    );
    assert!(remote.authenticates(&old));

    assert_eq!(sandbox.cli("rotate ci --yes").json()["stage"], "done");
    assert!(!remote.authenticates(&old));
    assert_eq!(remote.keys().len(), 3, "the credential, the old key and one successor");
}

#[test]
fn finish_goes_past_unticked_uses_once_it_has_named_them() {
    let (sandbox, remote, old) = waiting_rotation();
    assert!(text(&sandbox.cli("rotate ci --finish").error(1)["message"]).contains("pipeline is not ticked"));
    assert!(remote.authenticates(&old));
    sandbox.cli("rotate ci --finish --yes").ok();
    assert!(!remote.authenticates(&old));
    assert_eq!(sandbox.cli("rotate ci --finish --yes").error(1)["code"], "not_found");
}

#[test]
fn abandon_gives_the_old_key_its_name_and_its_file_back() {
    let (sandbox, remote, old) = waiting_rotation();
    let new = sandbox.secret("ci");
    sandbox.cli("rotate ci --rewrite").arg(sandbox.path(".env")).ok();
    assert_eq!(sandbox.cli("rotate ci --abandon --yes").json()["stage"], "abandoned");
    assert!(remote.authenticates(&old) && !remote.authenticates(&new));
    assert!(sandbox.secret("ci") == old && sandbox.read(".env").contains(&old));
}

#[test]
fn a_file_is_known_by_any_path_and_a_mistyped_place_starts_nothing() {
    let sandbox = Sandbox::with_vault();
    let file = sandbox.write(".env", "");
    sandbox.write(".env", format!("KEY={}", sandbox.cli("create token --use .env").ok()));
    assert_eq!(sandbox.cli("show token").json()["uses"], json!([file]));
    assert!(text(&sandbox.cli("rotate token --yes --tick .emv").error(1)["hint"]).contains(".env"));
    assert_eq!(sandbox.names(), ["token"]);
    assert_eq!(
        sandbox.cli("rotate token --yes --rewrite tmp/../.env").json()["stage"],
        "done"
    );
}

#[test]
fn close_leaves_both_keys_working() {
    let (sandbox, remote, old) = waiting_rotation();
    sandbox.cli("rotate ci --close --yes").ok();
    assert_eq!(sandbox.cli("rotations").json(), json!([]));
    assert!(remote.authenticates(&old) && remote.authenticates(&sandbox.secret("ci")));
}

#[test]
fn preview_and_pause_kill_nothing() {
    let sandbox = Sandbox::with_vault();
    let old = sandbox.cli("create token").json();
    assert!(
        sandbox
            .cli("rotate token --preview")
            .ok()
            .contains("--method successor")
    );
    assert_eq!(sandbox.names(), ["token"]);
    sandbox.cli("rotate token --pause --yes").ok();
    assert_ne!(sandbox.secret("token"), old["secret"]);
    assert_eq!(sandbox.cli("show").arg(text(&old["id"])).json()["status"], "active");
}

#[test]
fn a_secret_made_in_a_console_is_pasted_on_standard_input() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("stripe", "the old secret");
    sandbox.cli("rotate stripe --yes").error(1);
    assert_eq!(sandbox.names(), ["stripe"]);
    sandbox.cli("rotate stripe --yes").stdin("the new secret\n").ok();
    assert_eq!(sandbox.secret("stripe"), "the new secret");
}

#[test]
fn rotating_an_accounts_own_credential_keeps_it_signed_in() {
    let sandbox = Sandbox::with_vault();
    let aws = sandbox.connect("work", "aws");
    sandbox.cli("account edit work").stdin(aws.account().to_string()).ok();
    sandbox.cli("sync").ok();
    let credential = sandbox.cli("account list").json()[0]["credential"].clone();
    sandbox.cli("rotate --yes").arg(text(&credential)).ok();
    assert!(!aws.authenticates(text(&aws.account()["secret_access_key"])));
    sandbox.cli("account test work").ok();
}

#[test]
fn a_batch_has_a_preview_and_a_result_for_each_key() {
    let sandbox = Sandbox::with_vault();
    let (erp, code) = (sandbox.connect("erp", "openmrp"), sandbox.connect("code", "github"));
    let secret = sandbox.cli(&recipe("openmrp").words("token", "erp")).ok();
    recipe("github").prepare(&sandbox, "pair");
    sandbox.cli("upload pair --account code").ok();

    assert_eq!(
        sandbox
            .cli("batch revoke pair token --preview")
            .json()
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert!(erp.authenticates(&secret));
    code.set_offline(true).unwrap();
    let results = sandbox.cli("batch revoke pair token --yes --json").exits(1).json();
    assert_eq!(
        (&results[0]["error"]["code"], &results[1]["error"]),
        (&json!("offline"), &json!(null))
    );
    assert!(!erp.authenticates(&secret));
}
