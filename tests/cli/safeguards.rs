//! What the command line asks, refuses or says, so that no key is lost or killed in use.

use keywright_tests::{Sandbox, text};
use serde_json::json;

#[test]
fn a_corrected_paste_is_taken_and_never_ignored() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("token", "the first secret");
    sandbox
        .cli("rotate token --method paste --yes --pause")
        .stdin("the mistyped secret")
        .ok();
    assert_eq!(
        sandbox.cli("rotate token --yes").stdin("the right secret").error(1)["code"],
        "ambiguous"
    );
    assert_eq!(sandbox.cli("show").arg("token (v1)").json()["status"], "active");

    assert_eq!(
        sandbox
            .cli("rotate token --method paste --yes")
            .stdin("the right secret")
            .json()["stage"],
        "done"
    );
    assert_eq!(sandbox.secret("token"), "the right secret");
    assert_eq!(sandbox.secret("token (v2, abandoned)"), "the mistyped secret");
}

#[test]
fn the_same_paste_or_none_goes_on_with_the_rotation() {
    for again in ["the second secret", ""] {
        let sandbox = Sandbox::with_vault();
        sandbox.add("token", "the first secret");
        sandbox
            .cli("rotate token --method paste --yes --pause")
            .stdin("the second secret")
            .ok();
        assert_eq!(
            sandbox.cli("rotate token --method paste --yes").stdin(again).json()["stage"],
            "done"
        );
        assert_eq!(sandbox.cli("versions token").json().as_array().unwrap().len(), 2);
    }
}

#[test]
fn adopting_asks_before_it_merges_a_key_that_ends_alike() {
    for (answer, names) in [("--yes", &["MRP_KEY"][..]), ("", &["export", "MRP_KEY"])] {
        let sandbox = Sandbox::with_vault();
        let remote = sandbox.connect("work", "openmrp");
        sandbox.write(".env", format!("MRP_KEY={}\n", remote.plant("export").secret.unwrap()));
        sandbox.cli("import .env").ok();
        sandbox.cli("sync").ok();
        sandbox.cli("adopt --all").words(answer).ok();
        assert_eq!(sandbox.names(), [names, &["work sign-in"]].concat());
        if answer.is_empty() {
            assert_eq!(sandbox.cli("rotate export --yes").error(1)["code"], "ambiguous");
            sandbox.cli("merge MRP_KEY export").ok();
        }
        assert_eq!(
            sandbox.cli("rotate MRP_KEY --yes --rewrite .env").json()["stage"],
            "done"
        );
        assert!(remote.authenticates(sandbox.read(".env").trim_start_matches("MRP_KEY=")));
    }
}

#[test]
fn a_place_that_was_left_behind_is_updated_by_reopening() {
    let sandbox = Sandbox::with_vault();
    sandbox.write(".env", "KEY=the_first_secret_0123\n");
    sandbox.cli("import .env").ok();
    sandbox.cli("rotate KEY --yes").stdin("the_second_secret_4567").ok();
    sandbox.cli("rotate KEY --yes --finish").ok();
    let left = || sandbox.cli("audit").finish().stdout.contains("rotate --reopen");
    assert!(left());
    sandbox.cli("rotate KEY --yes --reopen --rewrite .env").ok();
    assert_eq!(
        (sandbox.read(".env").as_str(), left()),
        ("KEY=the_second_secret_4567\n", false)
    );
}

#[test]
fn revoking_or_deleting_an_issued_key_speaks_of_the_verifier_file() {
    let sandbox = Sandbox::with_vault();
    for name in ["leaked", "deleted"] {
        sandbox.cli("create").arg(name).ok();
    }
    assert!(
        sandbox
            .cli("revoke leaked --yes")
            .exits(0)
            .stderr
            .contains("verifier file is out of date")
    );
    sandbox.cli("forget deleted").ok();
    assert!(text(&sandbox.cli("bin empty").error(1)["message"]).contains("shut out these working keys: deleted"));
}

#[test]
fn a_queued_upload_is_withdrawn() {
    let sandbox = Sandbox::with_vault();
    let remote = sandbox.connect("work", "github");
    sandbox.cli("generate laptop --type ed25519").ok();
    remote.set_offline(true).unwrap();
    sandbox.cli("upload laptop --account work").ok();
    assert_eq!(
        sandbox.cli("upload laptop --account work --withdraw").json()["placements"],
        json!([])
    );
    remote.set_offline(false).unwrap();
    sandbox.cli("sync").ok();
    assert_eq!(remote.keys(), []);
}

#[test]
fn a_global_access_list_is_guarded_like_any_lockout() {
    let sandbox = Sandbox::with_vault();
    let remote = sandbox.connect("work", "mongodb");
    let create = "create agent --account work --role GLOBAL_READ_ONLY --set globalAccessList=203.0.113.0/24,127.0.0.1";
    assert_eq!(sandbox.cli(create).error(1)["code"], "lockout");
    assert!(remote.keys().iter().all(|key| key.is_credential));
    sandbox.cli(create).arg("--allow-lockout").ok();
    sandbox.cli("account test work").ok();
}
