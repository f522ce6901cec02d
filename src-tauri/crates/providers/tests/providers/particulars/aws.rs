//! AWS: states and temporary credentials.

use keywright_model::provider::RemoteState;
use serde_json::json;

use crate::account::{Account, fields_of, in_days, merged, simulated, task};

#[test]
fn a_key_that_aws_calls_expired_is_expired() {
    let (simulator, account) = simulated("aws");
    let id = account.make_least().key.id;
    simulator.set_expiry(&id, in_days(-1));
    assert_eq!(account.fetched(&id).state, RemoteState::Expired);
}

#[test]
fn temporary_credentials_must_name_the_user_whose_keys_they_manage() {
    let (simulator, _) = simulated("aws");
    let session = simulator.session_credential().unwrap();
    assert_eq!(fields_of(&Account::open("aws", session.clone()).unwrap_err()), ["user"]);
    let account = Account::open("aws", merged(session, json!({ "user": "deploy" }))).unwrap();
    account.test(&task()).unwrap();
    assert!(simulator.authenticates(&account.make_least().proof));
}
