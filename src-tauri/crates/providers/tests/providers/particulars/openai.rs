//! OpenAI: projects and service accounts.

use keywright_core::provider::Change;
use serde_json::json;

use crate::{
    account::{Account, fields_of, simulated, task},
    server::{Server, response},
};

#[test]
fn openai_needs_no_project_when_there_is_one_and_asks_when_there_are_several() {
    let server = Server::start(|head| {
        let projects = json!({ "data": [{ "id": "old", "status": "archived" }, { "id": "only" }] });
        let created = json!({ "id": "svc_1", "api_key": { "id": "key_1", "value": "sk-new" } });
        response(200, &[], &if head.starts_with("GET") { projects } else { created }.to_string())
    });
    let account = Account::made_up("openai", json!({ "endpoint": server.url() })).unwrap();
    assert_eq!(account.make("ci", json!({})).unwrap().key.id, "only/key_1");
    assert!(server.requests()[1].starts_with("POST /v1/organization/projects/only/service_accounts "));

    let (_simulator, account) = simulated("openai");
    assert_eq!(fields_of(&account.make("ci", json!({})).err().unwrap()), ["project_id"]);
}

#[test]
fn an_openai_service_account_is_deleted_only_with_its_last_key() {
    let key = |id, account| json!({ "id": id, "owner": { "service_account": { "id": account } } });
    let listing = json!({ "data": [key("key_1", "shared"), key("key_2", "shared"), key("key_3", "alone")] });
    let server = Server::always(response(200, &[], &listing.to_string()));
    let account = Account::made_up("openai", json!({ "endpoint": server.url() })).unwrap();
    for (id, path) in [("p/key_1", "/p/api_keys/key_1"), ("p/key_3", "/p/service_accounts/alone")] {
        assert!(
            account.prepare(&Change::Revoke { key: account.fetched(id) }, "", &task()).unwrap().path.ends_with(path)
        );
    }
}
