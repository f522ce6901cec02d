//! GitHub: the three kinds of key.

use keywright_core::provider::Change;
use serde_json::json;

use crate::{
    account::{Account, merged, simulated, task},
    server::{Server, response},
};

#[test]
fn github_takes_each_kind_of_key_and_a_deploy_key_is_read_only_unless_asked() {
    let (simulator, _) = simulated("github");
    simulator.seed_demo();
    let repository = simulator.keys().into_iter().find(|key| key.owner.contains('/')).unwrap().owner;
    for product in ["github", "enterprise_server"] {
        let account = Account::open("github", merged(simulator.account(), json!({ "product": product }))).unwrap();
        for (fields, role) in [
            (json!({}), "authentication"),
            (json!({ "kind": "signing" }), "signing"),
            (json!({ "kind": "deploy", "repository": repository }), "deploy, read-only"),
            (json!({ "kind": "deploy", "repository": repository, "read_only": "no" }), "deploy, read and write"),
        ] {
            let made = account.make("laptop", fields).unwrap();
            let listed = account.list(std::slice::from_ref(&made.key.id), &task()).unwrap();
            assert_eq!(listed.into_iter().find(|it| it.key.id == made.key.id).unwrap().key.roles.unwrap(), [role]);
            assert!(account.apply(&made.change).unwrap_err().message.contains("one user or one repository"));
            account.apply(&Change::Revoke { key: made.key }).unwrap();
            assert!(!simulator.authenticates(&made.proof));
        }
        assert_eq!(simulator.requests().pop().unwrap().path.starts_with("/api/v3/"), product != "github");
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
    assert!(account.list(&["signing/1".to_owned()], &task()).unwrap_err().hint.contains("empty the bin"));
}
