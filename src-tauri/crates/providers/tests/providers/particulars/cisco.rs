//! Cisco: tokens, edits and unique names.

use keywright_model::{ErrorCode, provider::FormKind};
use serde_json::json;

use super::HOUR;
use crate::account::{Account, fact, fields_of, simulated};

#[test]
fn ciscos_token_is_kept_and_renewed_when_it_is_refused() {
    for quirks in [false, true] {
        let (simulator, account) = simulated("cisco");
        simulator.set_quirks(quirks);
        let tokens = || {
            simulator
                .requests()
                .iter()
                .filter(|call| call.path == "/auth/v2/token")
                .count()
        };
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
    assert_eq!(
        account.keys().iter().find(|key| key.id == id).unwrap().allowed_ips,
        None
    );
    assert_eq!(
        fact(&account.update(&id, json!({ "name": "ci_2" })).unwrap(), "Description"),
        "Nightly"
    );
    assert_eq!(simulator.keys().pop().unwrap().allowed_ips, ["127.0.0.1"]);
    let emptied = account
        .update(&id, json!({ "allowedIPs": [], "description": "" }))
        .unwrap();
    assert_eq!(emptied.settings.get("description"), Some(&"".into()));
    assert!(simulator.keys().pop().unwrap().allowed_ips.is_empty());
}

#[test]
fn each_cisco_product_suggests_only_its_own_scopes() {
    let suggests = |product: &str, scope: &str| {
        let account = Account::made_up("cisco", json!({ "product": product })).unwrap();
        let scopes = account
            .form(FormKind::New)
            .into_iter()
            .find(|field| field.id == "scopes")
            .unwrap();
        scopes
            .choices()
            .unwrap()
            .options
            .iter()
            .any(|option| option.value == scope)
    };
    for scope in ["admin.roles:read", "deployments.tunnels:write"] {
        assert!(
            suggests("umbrella", scope) && !suggests("secure_access", scope),
            "{scope}"
        );
    }
    for scope in ["admin.vpn:read", "deployments.networktunnelgroups:read"] {
        assert!(
            suggests("secure_access", scope) && !suggests("umbrella", scope),
            "{scope}"
        );
    }
    assert!(!suggests("umbrella", "admin.roles:write"));
}
