//! The rules that vendors state are checked before anything is sent, with the message at the field.

use keywright_formats::{KeySpec, PrivateKey};
use keywright_model::{
    form::Values,
    provider::{Change, FormKind, RemoteKey},
};
use serde_json::{Value, json};

use crate::account::{ANY_RSA_KEY, Account, fields_of, in_days, provider, values};

/// The fields at which a new key is refused.
fn refused_at(account: &Account, name: &str, fields: Value) -> Vec<String> {
    let errors = match account.new_key(name, fields) {
        Ok((change, _)) => account.check(&change),
        Err(error) => error.fields.clone(),
    };
    errors.into_iter().map(|error| error.field).collect()
}

#[test]
fn a_new_key_that_breaks_a_rule_is_refused_at_its_field() {
    let long = |length| "x".repeat(length);
    for (id, name, fields, field) in [
        ("openmrp", "ci", json!({}), "role_id"),
        (
            "openmrp",
            "ci",
            json!({ "role_id": "r", "expires_at": "2020-01-01" }),
            "expires_at",
        ),
        ("cisco", "ci", json!({}), "scopes"),
        ("cisco", "naïve", json!({ "scopes": "a:read" }), "name"),
        ("cisco", &long(257), json!({ "scopes": "a:read" }), "name"),
        (
            "cisco",
            "ci",
            json!({ "scopes": "a:read", "description": long(257) }),
            "description",
        ),
        (
            "cisco",
            "ci",
            json!({ "scopes": "a:read", "allowedIPs": "10.0.0.1-10.0.0.9" }),
            "allowedIPs",
        ),
        ("mongodb", "ci", json!({}), "roles"),
        ("mongodb", "ci", json!({ "roles": "ORG_OWNER" }), "roles"),
        ("mongodb", &long(251), json!({ "roles": "GLOBAL_OWNER" }), "desc"),
        (
            "infobip",
            "ci",
            json!({ "scopeGuids": "all", "permissions": "PUBLIC_API,WEB_SDK" }),
            "permissions",
        ),
        (
            "infobip",
            "ci",
            json!({ "scopeGuids": "all", "permissions": "PUBLIC_API", "platform": "app" }),
            "platform",
        ),
        (
            "infobip",
            "ci",
            json!({ "scopeGuids": "all", "platform": ":entity" }),
            "platform",
        ),
        (
            "infobip",
            "ci",
            json!({ "scopeGuids": "all", "validFrom": in_days(9), "validTo": in_days(8) }),
            "validTo",
        ),
        (
            "infobip",
            "ci",
            json!({ "scopeGuids": "all", "validFrom": in_days(400) }),
            "validFrom",
        ),
        (
            "infobip",
            "ci",
            json!({ "scopeGuids": "all", "allowedIPs": "10.0.0.256" }),
            "allowedIPs",
        ),
        ("infobip", "ci", json!({}), "scopeGuids"),
        ("infobip", "ci", json!({ "scopeGuids": [] }), "scopeGuids"),
        ("infobip", "ci", json!({ "scopeGuids": "all,2fa:manage" }), "scopeGuids"),
        (
            "infobip",
            "ci",
            json!({ "scopeGuids": "2fa:manage", "validTo": "never" }),
            "validTo",
        ),
        ("openai", "ci", json!({ "scopes": [] }), "scopes"),
        ("openai", "ci", json!({ "scopes": "all,api.files.read" }), "scopes"),
        ("oci", "ci", json!({ "userId": "ocid1.group.oc1..a" }), "userId"),
        ("github", "ci", json!({ "kind": "deploy" }), "repository"),
        (
            "github",
            "ci",
            json!({ "kind": "deploy", "repository": "../user" }),
            "repository",
        ),
        ("github", "ci", json!({ "repository": "owner/name" }), "kind"),
    ] {
        assert_eq!(
            refused_at(&Account::offline(id), name, fields.clone()),
            [field],
            "{id} {fields}"
        );
    }
}

#[test]
fn what_the_rules_allow_passes() {
    for (id, name, fields) in [
        (
            "cisco",
            "Build: a.b/c_d+e=[9]@",
            json!({ "scopes": "any.thing:read", "allowedIPs": "2001:db8::/32" }),
        ),
        (
            "cisco",
            &"x".repeat(256),
            json!({ "scopes": "a:read", "expireAt": "never" }),
        ),
        ("mongodb", &"é".repeat(250), json!({ "roles": "global_read_only" })),
        (
            "infobip",
            "ci",
            json!({ "scopeGuids": "all", "allowedIPs": "10.0.0.1-10.0.0.9", "platform": "app,app:entity,app::FILL" }),
        ),
        (
            "github",
            "ci",
            json!({ "kind": "deploy", "repository": "git@github.com:Owner/name.git" }),
        ),
        (
            "github",
            "ci",
            json!({ "kind": "deploy", "repository": "https://github.com/owner/.github/" }),
        ),
    ] {
        assert_eq!(refused_at(&Account::offline(id), name, fields), [""; 0], "{id}");
    }
}

#[test]
fn cisco_offers_a_hyphenated_name_with_underscores() {
    let errors = Account::offline("cisco").check(&Change::Create {
        values: values(json!({ "name": "ci-prod-2" })),
    });
    assert!(errors[0].message.contains("hyphen"));
    assert_eq!(errors[0].suggestion.as_deref(), Some("ci_prod_2"));
}

#[test]
fn an_edit_that_breaks_a_rule_is_refused_at_its_field() {
    let key = RemoteKey {
        valid_from: Some(in_days(10)),
        ..RemoteKey::default()
    };
    for (id, fields, field) in [
        ("cisco", json!({ "scopes": [] }), "scopes"),
        ("mongodb", json!({ "roles": [] }), "roles"),
        ("infobip", json!({ "scopeGuids": [], "platform": "app" }), "platform"),
        ("infobip", json!({ "scopeGuids": "all" }), "scopeGuids"),
        ("infobip", json!({ "validTo": "never" }), "validTo"),
        ("infobip", json!({ "validTo": in_days(5) }), "validTo"),
    ] {
        let account = Account::offline(id);
        let change = Change::Update {
            key: key.clone(),
            values: account.checked(FormKind::Update, fields).unwrap(),
        };
        assert_eq!(fields_of(&account.apply(&change).unwrap_err()), [field], "{id}");
    }
    let late = Change::Reissue {
        key,
        values: Values::default().with("revoke_at", in_days(31)),
    };
    assert_eq!(Account::offline("openmrp").check(&late)[0].field, "revoke_at");
}

#[test]
fn oracle_takes_only_rsa_of_2048_bits_or_more() {
    let short = std::process::Command::new("openssl")
        .args(["genrsa", "1024"])
        .output()
        .unwrap()
        .stdout;
    let short = keywright_formats::read_key(&short, None).unwrap().public;
    let ed25519 = PrivateKey::generate(KeySpec::Ed25519).unwrap().public_key();
    for (key, errors) in [(short, 1), (ed25519, 1), (ANY_RSA_KEY.public_key(), 0)] {
        let change = Change::Upload {
            public_pem: key.to_pem(),
            values: Values::default(),
        };
        assert_eq!(Account::offline("oci").check(&change).len(), errors);
    }
}

#[test]
fn an_account_that_breaks_a_rule_is_refused_at_its_field() {
    let ed25519 = PrivateKey::generate(KeySpec::Ed25519).unwrap().to_pkcs8_pem().unwrap();
    for (id, fields, field) in [
        ("oci", json!({ "user": "ocid1.tenancy.oc1..t" }), "user"),
        ("oci", json!({ "tenancy": "ocid1.tenancy.oc1..t\",x=\"" }), "tenancy"),
        ("oci", json!({ "private_key": ed25519.expose() }), "private_key"),
        (
            "oci",
            json!({ "tenancy": "ocid1.tenancy.AK01.rack..t", "endpoint": "" }),
            "endpoint",
        ),
        ("mongodb", json!({ "product": "atlas" }), "org_id"),
        ("mongodb", json!({ "endpoint": "" }), "endpoint"),
        ("github", json!({ "repositories": "no-owner" }), "repositories"),
        ("aws", json!({ "ca_pem": "/etc/ca.pem" }), "ca_pem"),
        ("aws", json!({ "proxy": "ftp://proxy.test" }), "proxy"),
    ] {
        assert_eq!(fields_of(&Account::made_up(id, fields).unwrap_err()), [field], "{id}");
    }
}

#[test]
fn oracles_configuration_preview_reads_as_people_paste_it() {
    let read = |text: &str| provider("oci").read_pasted(text);
    let expected =
        values(json!({ "user": "ocid1.user.oc1..u", "tenancy": "ocid1.tenancy.oc1..t", "region": "eu-milan-1" }));
    let lines =
        "user=ocid1.user.oc1..u\r\n tenancy = ocid1.tenancy.oc1..t\r\nregion=eu-milan-1\r\nkey_file=<path> # TODO";
    assert_eq!(read(lines).unwrap(), expected);
    assert_eq!(read(&format!("\u{feff}[DEFAULT]\n{lines}")).unwrap(), expected);
    assert_eq!(read(&lines.replace("eu-milan-1", "\"eu-milan-1\"")).unwrap(), expected);
    assert_eq!(
        read(&format!("Configuration file preview\n[DEFAULT]\n{lines}\nCopy")).unwrap(),
        expected
    );
    assert!(read("user=ocid1.user.oc1..u").unwrap_err().message.contains("tenancy="));
    assert!(
        read(&format!("[A]\n{lines}\n[B]\n{lines}"))
            .unwrap_err()
            .message
            .contains("several")
    );
}
