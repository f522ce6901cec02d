//! MongoDB: Digest, access lists and project roles.

use keywright_core::provider::{Change, Outcome, Request};
use keywright_sim::MongoDb;
use serde_json::{Value, json};

use super::HOUR;
use crate::account::{simulated, simulated_variant, task};

#[test]
fn mongodb_answers_a_stale_nonce_and_makes_one_key() {
    let (simulator, account) = simulated("mongodb");
    let statuses = || simulator.requests().iter().map(|call| call.status).collect::<Vec<_>>();
    let change = account.least_change();
    account.apply(&change).unwrap();
    account.apply(&change).unwrap();
    simulator.advance(HOUR);
    account.apply(&change).unwrap();
    assert_eq!((statuses(), simulator.keys().len()), (vec![401, 200, 200, 401, 200], 4));
}

#[test]
fn mongodbs_global_keys_share_one_access_list_and_fetch_their_roles() {
    let (_simulator, account) = simulated("mongodb");
    assert!(account.choices("roles", &task()).unwrap().iter().any(|role| role.value == "GLOBAL_OWNER"));
    let made = account.make("ci", json!({ "roles": "GLOBAL_READ_ONLY", "globalAccessList": "127.0.0.1" })).unwrap();
    account.complete(&made.change, &made.key, &task()).unwrap();
    assert!(account.keys().iter().all(|key| key.allowed_ips == Some(vec!["127.0.0.1".to_owned()])));
}

#[test]
fn an_organization_key_gets_its_project_roles_and_access_list_and_loses_them_again() {
    for variant in [MongoDb::Organization, MongoDb::Atlas] {
        let (simulator, account) = simulated_variant("mongodb", variant);
        let request = account.prepare(&Change::Revoke { key: account.keys().remove(0) }, "", &task()).unwrap();
        let path = format!("{}/groups", request.path.split_once("/apiKeys").unwrap().0);
        let request = Request { method: "GET".into(), path, ..request };
        let Outcome::Replied(projects) = account.send(&request, &task()) else { panic!() };
        let projects: Value = serde_json::from_str(&projects.body).unwrap();
        let [first, second] = [0, 1].map(|index| projects["results"][index]["id"].as_str().unwrap());

        let roles = [format!("{first}:GROUP_READ_ONLY"), format!("{first}:GROUP_OWNER")];
        let fields = json!({ "roles": "ORG_MEMBER", "projectRoles": roles, "accessList": "10.0.0.0/8,10.1.1.1/32" });
        let made = account.make("ci", fields).unwrap();
        account.complete(&made.change, &made.key, &task()).unwrap();
        let held = simulator.keys().pop().unwrap();
        assert!(held.roles.len() == 3 && held.roles.contains(&format!("GROUP_OWNER@{first}")), "{held:?}");
        assert_eq!((held.allowed_ips.len(), made.key.settings.list("projectRoles").len()), (2, 2));

        let fields = json!({ "projectRoles": format!("{second}:GROUP_OWNER"), "accessList": "127.0.0.1" });
        assert_eq!(account.update(&made.key.id, fields).unwrap().allowed_ips.unwrap(), ["127.0.0.1"]);
        assert_eq!(simulator.keys().pop().unwrap().roles, ["ORG_MEMBER".to_owned(), format!("GROUP_OWNER@{second}")]);
    }
}
