//! Infobip: partial edits, sub-accounts and error shapes.

use keywright_model::provider::Change;
use keywright_sim::Simulator;
use serde_json::{Value, json};

use crate::account::{simulated, task};

fn last_change(simulator: &Simulator) -> Value {
    serde_json::from_str(
        &simulator
            .requests()
            .into_iter()
            .rfind(|call| call.is_change)
            .unwrap()
            .body,
    )
    .unwrap()
}

#[test]
fn infobip_gets_only_what_changed_and_lists_the_secret_again() {
    let (simulator, account) = simulated("infobip");
    let made = account
        .make(
            "ci",
            json!({ "platform": "app:entity:FORCE", "validTo": "2099-01-02T03:04:05Z", "scopeGuids": "all" }),
        )
        .unwrap();
    let platform = json!([{ "applicationId": "app", "entityId": "entity", "action": "FORCE" }]);
    assert_eq!(
        last_change(&simulator),
        json!({ "name": "ci", "platform": platform, "validTo": "2099-01-02T03:04:05" })
    );
    assert_eq!(made.key.settings.list("platform"), ["app:entity:FORCE"]);
    account
        .update(&made.key.id, json!({ "allowedIPs": "10.0.0.1" }))
        .unwrap();
    assert_eq!(last_change(&simulator), json!({ "allowedIPs": ["10.0.0.1"] }));
    let listed = account.list_beside(&made.change, &task()).unwrap().pop().unwrap();
    assert_eq!(listed.secrets.unwrap().main().expose(), made.proof);
}

#[test]
fn infobip_follows_a_key_into_a_sub_account() {
    let (simulator, account) = simulated("infobip");
    let sub_account = "8F0792F86035A9F4290821F1EE6BC06A";
    let key = account
        .make("ci", json!({ "accountId": sub_account, "scopeGuids": "all" }))
        .unwrap()
        .key;
    assert!(
        account
            .list(std::slice::from_ref(&key.id), &task())
            .unwrap()
            .iter()
            .any(|it| it.key.id == key.id)
    );
    account.apply(&Change::SetEnabled { key, enabled: false }).unwrap();
    assert_eq!(
        last_change(&simulator),
        json!({ "enabled": false, "accountId": sub_account })
    );
}

#[test]
fn both_of_infobips_error_shapes_are_read() {
    let (simulator, account) = simulated("infobip");
    for quirks in [false, true] {
        simulator.set_quirks(quirks);
        let error = account
            .make("ci", json!({ "accountId": "UNKNOWN", "scopeGuids": "all" }))
            .err()
            .unwrap();
        assert!(
            error.provider_code.is_some() && error.message.contains("Infobip said"),
            "{error}"
        );
    }
}

#[test]
fn infobips_scopes_are_known_only_where_they_are_listed_or_all_were_asked_for() {
    let (simulator, account) = simulated("infobip");
    let open = account.make("open", json!({ "scopeGuids": "all" })).unwrap().key;
    assert_eq!(last_change(&simulator), json!({ "name": "open" }));
    assert_eq!(open.settings.list("scopeGuids"), ["all"]);
    assert_eq!(account.untold_limits(&open), [""; 0]);
    assert_eq!(account.untold_limits(&account.fetched(&open.id)), ["scopeGuids"]);

    // A twin that named no scopes would get them all.
    let scoped = account.make_least().key;
    let emptied = account.update(&scoped.id, json!({ "scopeGuids": [] })).unwrap();
    assert_eq!(account.untold_limits(&emptied), ["scopeGuids"]);
}
