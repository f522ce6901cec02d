//! OpenMRP: roles, grace periods and API versions.

use keywright_model::{
    ErrorCode,
    provider::{Change, FormKind, RemoteState},
};
use serde_json::json;

use crate::account::{Account, fact, fields_of, in_days, merged, simulated, task};

#[test]
fn openmrps_grace_period_keeps_the_old_key_until_it_ends() {
    let (simulator, account) = simulated("openmrp");
    let rotate = |key, fields| {
        account.apply(&Change::Reissue {
            key,
            values: account.checked(FormKind::Reissue, fields).unwrap(),
        })
    };
    let old = account
        .make("ci", json!({ "role_id": "rl_03scanner", "expires_at": in_days(90) }))
        .unwrap();
    assert_eq!((fact(&old.key, "Role type"), old.key.admin), ("scanner", false));
    assert!(fact(&old.key, "Permissions").contains("inventory:read"));
    let new = rotate(old.key.clone(), json!({ "grace_days": "30" }))
        .unwrap()
        .unwrap()
        .key;
    assert_eq!(new.expires_at, old.key.expires_at);
    let in_grace = account.fetched(&old.key.id);
    assert!(in_grace.state == RemoteState::Active && in_grace.revokes_at > Some(in_days(29)));

    let later = in_days(200);
    let newest = rotate(new.clone(), json!({ "grace_days": "0", "expires_at": later }))
        .unwrap()
        .unwrap()
        .key;
    assert_eq!(
        (newest.expires_at, account.fetched(&new.id).state),
        (Some(later), RemoteState::Revoked)
    );
    assert_eq!(rotate(new, json!({})).unwrap_err().code, ErrorCode::Conflict);
    assert!(simulator.authenticates(&old.proof));
}

#[test]
fn openmrp_names_a_retired_version_and_a_key_that_is_no_admin() {
    let (simulator, account) = simulated("openmrp");
    let refusal = |fields| {
        Account::open("openmrp", merged(simulator.account(), fields))
            .unwrap()
            .test(&task())
            .unwrap_err()
    };
    assert_eq!(fields_of(&refusal(json!({ "api_version": "0.1" }))), ["api_version"]);
    assert_eq!(
        refusal(json!({ "api_key": account.make_least().proof })).code,
        ErrorCode::MissingPermission
    );
}

#[test]
fn openmrp_revokes_with_the_call_of_the_accounts_version() {
    let (simulator, _) = simulated("openmrp");
    for (setting, version, method) in [
        ("", "1.0.forge", "POST"),
        ("1.0.forge", "1.0.forge", "POST"),
        ("1.0.forge-preview.9", "1.0.forge-preview.9", "DELETE"),
    ] {
        let account = Account::open(
            "openmrp",
            merged(simulator.account(), json!({ "api_version": setting })),
        )
        .unwrap();
        let made = account.make_least();
        account.apply(&Change::Revoke { key: made.key }).unwrap();
        assert!(!simulator.authenticates(&made.proof), "{setting}");
        let call = simulator.requests().pop().unwrap();
        assert_eq!(
            (call.headers["openmrp-version"].as_str(), call.method.as_str()),
            (version, method)
        );
    }
}

#[test]
fn a_404_from_openmrp_is_no_revocation_since_a_revoked_key_stays() {
    let (_simulator, account) = simulated("openmrp");
    let (_other_simulator, other_account) = simulated("openmrp");
    let error = other_account
        .apply(&Change::Revoke {
            key: account.make_least().key,
        })
        .unwrap_err();
    assert!(
        error.code == ErrorCode::NotFound && error.message.contains("may still work"),
        "{error}"
    );
}
