//! GitHub: the three kinds of key.

use std::time::Duration;

use chrono::{TimeDelta, Utc};
use keywright_model::{ErrorCode, provider::Change};
use keywright_sim::{Fault, Target};
use serde_json::json;

use crate::{
    account::{Account, merged, provider, simulated, task, task_that_ends_at_a_wait},
    server::{Server, response},
};

#[test]
fn github_takes_each_kind_of_key_and_a_deploy_key_is_read_only_unless_asked() {
    let (simulator, _) = simulated("github");
    simulator.seed_demo();
    let repository = simulator
        .keys()
        .into_iter()
        .find(|key| key.owner.contains('/'))
        .unwrap()
        .owner;
    for product in ["github", "enterprise_server"] {
        let account = Account::open("github", merged(simulator.account(), json!({ "product": product }))).unwrap();
        for (fields, role) in [
            (json!({}), "authentication"),
            (json!({ "kind": "signing" }), "signing"),
            (
                json!({ "kind": "deploy", "repository": repository }),
                "deploy, read-only",
            ),
            (
                json!({ "kind": "deploy", "repository": repository, "read_only": "no" }),
                "deploy, read and write",
            ),
        ] {
            let made = account.make("laptop", fields).unwrap();
            let listed = account.list(std::slice::from_ref(&made.key.id), &task()).unwrap();
            assert_eq!(
                listed
                    .into_iter()
                    .find(|it| it.key.id == made.key.id)
                    .unwrap()
                    .key
                    .roles
                    .unwrap(),
                [role]
            );
            assert!(
                account
                    .apply(&made.change)
                    .unwrap_err()
                    .message
                    .contains("one user or one repository")
            );
            account.apply(&Change::Revoke { key: made.key }).unwrap();
            assert!(!simulator.authenticates(&made.proof));
        }
        assert_eq!(
            simulator.requests().pop().unwrap().path.starts_with("/api/v3/"),
            product != "github"
        );
    }
}

#[test]
fn a_kind_of_github_key_that_the_token_cant_see_fails_the_listing_only_if_the_vault_has_one() {
    let server = Server::start(|head| match head.contains("signing") {
        true => response(404, &[], r#"{"message": "Not Found"}"#),
        false => response(200, &[], "[]"),
    });
    let account = Account::made_up("github", json!({ "endpoint": server.url() })).unwrap();
    assert!(account.keys().is_empty());
    assert!(
        account
            .list(&["signing/1".to_owned()], &task())
            .unwrap_err()
            .hint
            .contains("empty the bin")
    );
}

#[test]
fn a_renamed_repository_is_followed_and_its_keys_keep_their_ids() {
    let (simulator, account) = simulated("github");
    let in_old_name = json!({ "kind": "deploy", "repository": "example-org/api" });
    let first = account.make("first", in_old_name.clone()).unwrap();
    assert!(simulator.rename_repository("example-org/api", "example-org/backend"));
    let second = account.make("second", in_old_name).unwrap();
    simulator.set_page_size(1);

    let known = [first.key.id.clone(), second.key.id.clone()];
    let watching = merged(simulator.account(), json!({ "repositories": "example-org/backend" }));
    for account in [&account, &Account::open("github", watching).unwrap()] {
        let listed: Vec<_> = account
            .list(&known, &task())
            .unwrap()
            .into_iter()
            .map(|it| it.key.id)
            .collect();
        assert_eq!(listed, known);
    }
    account.apply(&Change::Revoke { key: first.key }).unwrap();
    assert!(!simulator.authenticates(&first.proof) && simulator.authenticates(&second.proof));
}

#[test]
fn redirects_that_go_round_in_a_circle_end_in_an_error() {
    let server = Server::always(response(301, &["location: /user/keys"], "{}"));
    let account = Account::made_up("github", json!({ "endpoint": server.url() })).unwrap();
    assert_eq!(account.list(&[], &task()).unwrap_err().code, ErrorCode::BadReply);
    assert!(server.requests().len() < 10);
}

#[test]
fn a_secondary_rate_limit_that_names_no_time_is_given_a_minute() {
    let (simulator, account) = simulated("github");
    simulator.set_silent_rate_limit(true);
    simulator.inject(
        Target::Read,
        Fault::TooManyRequests {
            retry_after: Duration::from_secs(60),
        },
    );
    let (task, end_of_wait) = task_that_ends_at_a_wait();
    let start = Utc::now();
    assert_eq!(account.list(&[], &task).unwrap_err().code, ErrorCode::Cancelled);
    assert!(*end_of_wait.get().unwrap() >= start + TimeDelta::seconds(59));
}

#[test]
fn only_an_authentication_key_in_githubs_cloud_needs_single_sign_on_again() {
    let (simulator, account) = simulated("github");
    let chores = |account: &Account, fields| account.chores_for_successor(&account.make("k", fields).unwrap().key);
    assert!(matches!(&chores(&account, json!({}))[..], [chore] if chore.contains("SSO")));
    assert_eq!(chores(&account, json!({ "kind": "signing" })), [""; 0]);
    assert_eq!(
        chores(&account, json!({ "kind": "deploy", "repository": "example-org/api" })),
        [""; 0]
    );
    let on_premises = merged(simulator.account(), json!({ "product": "enterprise_server" }));
    assert_eq!(
        chores(&Account::open("github", on_premises).unwrap(), json!({})),
        [""; 0]
    );
}

#[test]
fn a_github_token_is_to_be_regenerated_since_deploy_keys_die_with_it() {
    let renewal = provider("github").description().credential_renewal.clone().unwrap();
    assert!(
        renewal.contains("Regenerate") && renewal.contains("deploy keys"),
        "{renewal}"
    );
}

#[test]
fn a_deploy_key_is_not_called_read_only_unless_github_says_so() {
    let server = Server::always(response(200, &[], r#"[{"id": 7, "key": "ssh-ed25519 A"}]"#));
    let account = Account::made_up("github", json!({ "endpoint": server.url() })).unwrap();
    let key = account.fetched("deploy/owner/name/7");
    assert_eq!(account.untold_limits(&key), ["read_only"]);
    assert_eq!(key.roles, None);
}
