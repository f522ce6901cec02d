//! OpenAI: projects and service accounts.

use keywright_model::provider::{Change, NAME, RemoteKey, RemoteState};
use keywright_sim::Simulator;
use serde_json::{Value, json};

use crate::{
    account::{Account, Made, fact, fields_of, merged, simulated, task},
    server::{Server, response},
};

#[test]
fn openai_needs_no_project_when_there_is_one_and_asks_when_there_are_several() {
    let server = Server::start(|head| {
        let projects = json!({ "data": [{ "id": "old", "status": "archived" }, { "id": "only" }] });
        let created = json!({ "id": "svc_1", "api_key": { "id": "key_1", "value": "sk-new" } });
        response(
            200,
            &[],
            &if head.starts_with("GET") { projects } else { created }.to_string(),
        )
    });
    let account = Account::made_up("openai", json!({ "endpoint": server.url() })).unwrap();
    assert_eq!(account.make("ci", json!({})).unwrap().key.id, "only/key_1");
    assert!(server.requests()[1].starts_with("POST /v1/organization/projects/only/service_accounts "));

    let (_simulator, account) = simulated("openai");
    assert_eq!(fields_of(&account.make("ci", json!({})).err().unwrap()), ["project_id"]);
}

fn twin_of(account: &Account, key: &RemoteKey, more: Value) -> Made {
    let mut settings = key.settings.clone();
    settings.remove(NAME);
    account.make("twin", merged(json!(settings), more)).unwrap()
}

fn planted(simulator: &Simulator, account: &Account) -> RemoteKey {
    let id = simulator.plant("theirs").id;
    account.keys().into_iter().find(|key| key.id.ends_with(&id)).unwrap()
}

/// Revokes the key, and says whether that deleted a service account.
fn takes_its_service_account(simulator: &Simulator, account: &Account, key: &RemoteKey) -> bool {
    account.apply(&Change::Revoke { key: key.clone() }).unwrap();
    simulator
        .requests()
        .into_iter()
        .rfind(|call| call.is_change)
        .unwrap()
        .path
        .contains("/service_accounts/")
}

#[test]
fn a_disabled_openai_key_is_listed_as_disabled_and_can_be_revoked() {
    let (simulator, account) = simulated("openai");
    let key = planted(&simulator, &account);
    simulator.set_disabled(&simulator.keys()[0].id, true);
    assert_eq!(
        account.keys().iter().map(|key| key.state).collect::<Vec<_>>(),
        [RemoteState::Disabled]
    );
    assert_eq!(account.fetched(&key.id).state, RemoteState::Disabled);
    account.apply(&Change::Revoke { key: key.clone() }).unwrap();
    assert_eq!(account.fetched(&key.id).state, RemoteState::Revoked);
}

#[test]
fn the_twin_of_an_openai_key_has_its_scopes_and_its_service_account() {
    let (simulator, account) = simulated("openai");
    let first = account
        .make(
            "ci",
            merged(account.least_fields(), json!({ "scopes": "api.files.read" })),
        )
        .unwrap()
        .key;
    let twin = twin_of(&account, &first, json!({}));
    assert!(
        simulator.keys().iter().all(|key| key.roles == ["api.files.read"]),
        "{:?}",
        simulator.keys()
    );
    assert_eq!(
        fact(&account.fetched(&twin.key.id), "Service account"),
        fact(&first, "Service account")
    );
    assert_eq!(account.untold_limits(&twin.key), [""; 0]);
    let results: Vec<_> = account
        .keys()
        .into_iter()
        .filter(|key| account.could_be_result(&twin.change, key))
        .collect();
    assert!(matches!(&results[..], [only] if only.id == twin.key.id));
}

#[test]
fn the_scopes_of_an_openai_key_made_elsewhere_are_not_known() {
    let (simulator, account) = simulated("openai");
    assert_eq!(account.untold_limits(&planted(&simulator, &account)), ["scopes"]);
}

#[test]
fn an_openai_key_that_was_restricted_in_the_console_no_longer_passes_for_unrestricted() {
    let (simulator, account) = simulated("openai");
    let made = account.make_least();
    let outdated = || account.outdated_limits(&made.key, &made.credential, &task()).unwrap();
    assert_eq!(outdated(), [""; 0]);
    for scope in ["api.all.read", "api.files.read", "api.responses.write"] {
        simulator.set_roles(&simulator.keys()[0].id, &[scope]);
        assert_eq!(outdated(), ["scopes"], "{scope}");
    }
}

#[test]
fn a_service_account_is_deleted_only_if_it_was_made_here_and_only_with_its_last_key() {
    let (simulator, account) = simulated("openai");
    let theirs = planted(&simulator, &account);
    let beside_theirs = twin_of(&account, &theirs, json!({ "scopes": "all" })).key;
    assert!(!takes_its_service_account(&simulator, &account, &theirs));
    assert!(!takes_its_service_account(&simulator, &account, &beside_theirs));

    let ours = account.make_least().key;
    let twin = twin_of(&account, &ours, json!({}));
    // A disabled key can be enabled again, so it counts.
    let twins_id = simulator.keys().pop().unwrap().id;
    simulator.set_disabled(&twins_id, true);
    assert!(!takes_its_service_account(&simulator, &account, &ours));
    simulator.set_disabled(&twins_id, false);
    assert!(simulator.authenticates(&twin.proof));
    assert!(takes_its_service_account(&simulator, &account, &twin.key));
}

#[test]
fn a_service_account_that_is_gone_is_made_again_only_if_it_was_made_here() {
    let (simulator, account) = simulated("openai");
    let ours = account
        .make(
            "ci",
            merged(account.least_fields(), json!({ "scopes": "api.files.read" })),
        )
        .unwrap()
        .key;
    assert!(takes_its_service_account(&simulator, &account, &ours));
    assert!(simulator.authenticates(&twin_of(&account, &ours, json!({})).proof));
    assert_eq!(simulator.keys().pop().unwrap().roles, ["api.files.read"]);

    let unknown = merged(account.least_fields(), json!({ "service_account_id": "svc_acct_gone" }));
    assert_eq!(
        fields_of(&account.make("ci", unknown).err().unwrap()),
        ["service_account_id"]
    );
}
