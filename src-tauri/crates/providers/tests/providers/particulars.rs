//! What only one provider does, against its simulator.

use std::time::Duration;

use chrono::TimeDelta;
use keywright_core::{
    ErrorCode,
    provider::{Change, FormKind, LastUse, RemoteState},
};
use keywright_sim::{MongoDb, Simulator};
use serde_json::{Value, json};

use crate::{
    account::{ANY_RSA_KEY, Account, fact, fields_of, in_days, merged, provider, simulated, simulated_variant, task},
    server::{Server, response},
};

const HOUR: Duration = Duration::from_secs(3600);

fn last_change(simulator: &Simulator) -> Value {
    serde_json::from_str(&simulator.requests().into_iter().rfind(|call| call.is_change).unwrap().body).unwrap()
}

#[test]
fn a_clock_that_is_off_is_named_as_the_cause() {
    for id in ["oci", "aws"] {
        let (simulator, account) = simulated(id);
        simulator.set_clock_offset(TimeDelta::minutes(20));
        let error = account.test(&task()).unwrap_err();
        assert!(error.code == ErrorCode::ClockSkew && error.message.contains("20 minutes behind"), "{error}");
    }
}

#[test]
fn a_new_key_is_refused_until_it_has_spread() {
    for (id, state) in [("oci", RemoteState::Pending), ("aws", RemoteState::Active)] {
        let (simulator, account) = simulated(id);
        simulator.set_activation_delay(HOUR);
        let made = account.make_least();
        assert_eq!(account.fetched(&made.key.id).state, state);
        assert_eq!(account.verify(&made.key, &made.credential, &task()).unwrap_err().code, ErrorCode::WrongCredential);
        simulator.advance(HOUR * 3);
        assert!(account.verify(&made.key, &made.credential, &task()).unwrap());
    }
}

#[test]
fn last_use_is_told_where_the_provider_keeps_it() {
    for id in ["openmrp", "cisco", "aws", "openai"] {
        let (simulator, account) = simulated(id);
        let (key, then) = (account.make_least().key, in_days(-100));
        // Cisco's SDK wants a date here even for a key that was never used.
        assert_eq!(account.fetched(&key.id).last_use == LastUse::Never, id != "cisco");
        simulator.set_last_used(&simulator.keys().pop().unwrap().id, then);
        assert_eq!(account.fetched(&key.id).last_use, LastUse::At(then), "{id}");
    }
}

#[test]
fn a_key_that_works_only_from_elsewhere_is_not_called_broken() {
    for id in ["cisco", "infobip"] {
        let (_simulator, account) = simulated(id);
        let made = account.make("far", merged(account.least_fields(), json!({ "allowedIPs": "203.0.113.7" }))).unwrap();
        account.verify(&account.fetched(&made.key.id), &made.credential, &task()).unwrap();
    }
}

#[test]
fn oracles_first_key_goes_through_the_console_and_its_preview_makes_the_account() {
    let simulator = Simulator::start("oci").unwrap();
    let preview = simulator.console_upload(&ANY_RSA_KEY.public_key().to_pem()).unwrap();
    let fields = json!(provider("oci").read_pasted(&preview).unwrap());
    let account = Account::made_up("oci", merged(fields, json!({ "endpoint": simulator.endpoint() }))).unwrap();
    assert!(account.test(&task()).unwrap().contains("The home region is us-ashburn-1"));
    simulator.set_home_region(false);
    assert!(account.apply(&account.least_change()).unwrap_err().message.contains("home region"));
}

#[test]
fn oracle_takes_a_key_for_another_user_and_lists_it_once_it_is_known() {
    let (simulator, account) = simulated("oci");
    let users = account.choices("userId", &task()).unwrap();
    let other = users.iter().find(|user| simulator.account()["user"] != user.value).unwrap();
    let made = account.make("theirs", json!({ "userId": other.value })).unwrap();
    assert_eq!(simulator.keys().pop().unwrap().owner, other.value);
    assert!(account.verify(&made.key, &made.credential, &task()).unwrap());
    assert_eq!(account.list_beside(&made.change, &task()).unwrap().len(), 1);
    assert_eq!(account.list(std::slice::from_ref(&made.key.id), &task()).unwrap().len(), account.keys().len() + 1);
    account.apply(&Change::Revoke { key: made.key }).unwrap();
    assert!(!simulator.authenticates(&made.proof));
}

#[test]
fn a_404_is_no_revocation_while_the_key_is_still_listed() {
    let listed =
        [("oci", json!([{ "fingerprint": "ab:cd" }])), ("github", json!([{ "id": 7, "key": "ssh-ed25519 A" }]))];
    for (id, listing) in listed {
        let server = Server::start(move |head| match head.starts_with("DELETE") {
            true => response(404, &[], r#"{"code": "NotAuthorizedOrNotFound", "message": "Not Found"}"#),
            false => response(200, &[], &listing.to_string()),
        });
        let account = Account::made_up(id, json!({ "endpoint": server.url() })).unwrap();
        let error = account.apply(&Change::Revoke { key: account.keys().remove(0) }).unwrap_err();
        assert_eq!(error.code, ErrorCode::MissingPermission, "{id}");
    }
}

#[test]
fn openmrps_grace_period_keeps_the_old_key_until_it_ends() {
    let (simulator, account) = simulated("openmrp");
    let rotate = |key, fields| {
        account.apply(&Change::Reissue { key, values: account.checked(FormKind::Reissue, fields).unwrap() })
    };
    let old = account.make("ci", json!({ "role_id": "rl_03scanner", "expires_at": in_days(90) })).unwrap();
    assert_eq!((fact(&old.key, "Role type"), old.key.admin), ("scanner", false));
    assert!(fact(&old.key, "Permissions").contains("inventory:read"));
    let new = rotate(old.key.clone(), json!({ "grace_days": "30" })).unwrap().unwrap().key;
    assert_eq!(new.expires_at, old.key.expires_at);
    let in_grace = account.fetched(&old.key.id);
    assert!(in_grace.state == RemoteState::Active && in_grace.revokes_at > Some(in_days(29)));

    let later = in_days(200);
    let newest = rotate(new.clone(), json!({ "grace_days": "0", "expires_at": later })).unwrap().unwrap().key;
    assert_eq!((newest.expires_at, account.fetched(&new.id).state), (Some(later), RemoteState::Revoked));
    assert_eq!(rotate(new, json!({})).unwrap_err().code, ErrorCode::Conflict);
    assert!(simulator.authenticates(&old.proof));
}

#[test]
fn openmrp_names_a_retired_version_and_a_key_that_is_no_admin() {
    let (simulator, account) = simulated("openmrp");
    let refusal =
        |fields| Account::open("openmrp", merged(simulator.account(), fields)).unwrap().test(&task()).unwrap_err();
    assert_eq!(fields_of(&refusal(json!({ "api_version": "0.1" }))), ["api_version"]);
    assert_eq!(refusal(json!({ "api_key": account.make_least().proof })).code, ErrorCode::MissingPermission);
}

#[test]
fn ciscos_token_is_kept_and_renewed_when_it_is_refused() {
    for quirks in [false, true] {
        let (simulator, account) = simulated("cisco");
        simulator.set_quirks(quirks);
        let tokens = || simulator.requests().iter().filter(|call| call.path == "/auth/v2/token").count();
        account.keys();
        account.keys();
        assert_eq!(tokens(), 1);
        simulator.advance(HOUR * 2);
        account.make_least();
        assert_eq!(tokens(), 2);
    }
}

#[test]
fn cisco_keeps_what_an_edit_leaves_alone_and_refuses_a_taken_name() {
    let (simulator, account) = simulated("cisco");
    let fields = json!({ "scopes": "reports:read", "description": "Nightly", "allowedIPs": "127.0.0.1" });
    let id = account.make("ci", fields.clone()).unwrap().key.id;
    let taken = account.make("ci", fields).err().unwrap();
    assert_eq!((taken.code, fields_of(&taken)), (ErrorCode::NameTaken, vec!["name"]));
    assert_eq!(account.keys().iter().find(|key| key.id == id).unwrap().allowed_ips, None);
    assert_eq!(fact(&account.update(&id, json!({ "name": "ci_2" })).unwrap(), "Description"), "Nightly");
    assert_eq!(simulator.keys().pop().unwrap().allowed_ips, ["127.0.0.1"]);
    account.update(&id, json!({ "allowedIPs": [] })).unwrap();
    assert!(simulator.keys().pop().unwrap().allowed_ips.is_empty());
}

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
        let request = keywright_core::provider::Request { method: "GET".into(), path, ..request };
        let keywright_core::provider::Outcome::Replied(projects) = account.send(&request, &task()) else { panic!() };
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

#[test]
fn infobip_gets_only_what_changed_and_lists_the_secret_again() {
    let (simulator, account) = simulated("infobip");
    let made = account
        .make("ci", json!({ "platform": "app:entity:FORCE", "validTo": "2099-01-02T03:04:05Z", "scopeGuids": [] }))
        .unwrap();
    let platform = json!([{ "applicationId": "app", "entityId": "entity", "action": "FORCE" }]);
    assert_eq!(
        last_change(&simulator),
        json!({ "name": "ci", "platform": platform, "validTo": "2099-01-02T03:04:05" })
    );
    assert_eq!(made.key.settings.list("platform"), ["app:entity:FORCE"]);
    account.update(&made.key.id, json!({ "allowedIPs": "10.0.0.1" })).unwrap();
    assert_eq!(last_change(&simulator), json!({ "allowedIPs": ["10.0.0.1"] }));
    let listed = account.list_beside(&made.change, &task()).unwrap().pop().unwrap();
    assert_eq!(listed.secrets.unwrap().main().expose(), made.proof);
}

#[test]
fn infobip_follows_a_key_into_a_sub_account() {
    let (simulator, account) = simulated("infobip");
    let sub_account = "8F0792F86035A9F4290821F1EE6BC06A";
    let key = account.make("ci", json!({ "accountId": sub_account })).unwrap().key;
    assert!(account.list(std::slice::from_ref(&key.id), &task()).unwrap().iter().any(|it| it.key.id == key.id));
    account.apply(&Change::SetEnabled { key, enabled: false }).unwrap();
    assert_eq!(last_change(&simulator), json!({ "enabled": false, "accountId": sub_account }));
}

#[test]
fn both_of_infobips_error_shapes_are_read() {
    let (simulator, account) = simulated("infobip");
    for quirks in [false, true] {
        simulator.set_quirks(quirks);
        let error = account.make("ci", json!({ "accountId": "UNKNOWN" })).err().unwrap();
        assert!(error.provider_code.is_some() && error.message.contains("Infobip said"), "{error}");
    }
}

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
    assert!(account.list(&["signing/1".to_owned()], &task()).is_err());
}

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
