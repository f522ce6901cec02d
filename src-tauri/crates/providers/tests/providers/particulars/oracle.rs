//! Oracle: the first key, other users and the home region.

use keywright_model::provider::Change;
use keywright_sim::Simulator;
use serde_json::json;

use crate::account::{ANY_RSA_KEY, Account, merged, provider, simulated, task};

#[test]
fn oracles_first_key_goes_through_the_console_and_its_preview_makes_the_account() {
    let simulator = Simulator::start("oci").unwrap();
    let preview = simulator.console_upload(&ANY_RSA_KEY.public_key().to_pem()).unwrap();
    let fields = json!(provider("oci").read_pasted(&preview).unwrap());
    let account = Account::made_up("oci", merged(fields, json!({ "endpoint": simulator.endpoint() }))).unwrap();
    assert!(
        account
            .test(&task())
            .unwrap()
            .contains("The home region is us-ashburn-1")
    );
    simulator.set_home_region(false);
    assert!(
        account
            .apply(&account.least_change())
            .unwrap_err()
            .message
            .contains("home region")
    );
}

#[test]
fn oracle_takes_a_key_for_another_user_and_lists_it_once_it_is_known() {
    let (simulator, account) = simulated("oci");
    let users = account.choices("userId", &task()).unwrap();
    let other = users
        .iter()
        .find(|user| simulator.account()["user"] != user.value)
        .unwrap();
    let made = account.make("theirs", json!({ "userId": other.value })).unwrap();
    assert_eq!(simulator.keys().pop().unwrap().owner, other.value);
    assert!(account.verify(&made.key, &made.credential, &task()).unwrap());
    assert_eq!(account.list_beside(&made.change, &task()).unwrap().len(), 1);
    assert_eq!(
        account.list(std::slice::from_ref(&made.key.id), &task()).unwrap().len(),
        account.keys().len() + 1
    );
    let of_deleted_user = made.key.id.replace(&other.value, "ocid1.user.oc1..deleted");
    assert!(
        account
            .list(&[of_deleted_user], &task())
            .unwrap_err()
            .hint
            .contains("empty the bin")
    );
    account.apply(&Change::Revoke { key: made.key }).unwrap();
    assert!(!simulator.authenticates(&made.proof));
}
