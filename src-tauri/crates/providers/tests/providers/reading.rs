//! Replies are read tolerantly, nothing in them is lost, and no reply can panic a reader.

use chrono::{DateTime, Utc};
use keywright_model::provider::{Change, LastUse, RemoteKey, RemoteState, Verdict};
use proptest::{
    prelude::*,
    test_runner::{RngSeed, contextualize_config},
};
use serde_json::{Value, json};

use crate::account::{Account, fact, for_every_provider, merged, reply, task};

fn cisco_key(fields: Value) -> RemoteKey {
    let key = merged(
        json!({ "id": 7, "clientId": "id", "clientSecret": "the-new-secret" }),
        fields,
    );
    Account::offline("cisco").read_new(json!({ "key": key })).key
}

#[test]
fn every_spelling_of_a_date_is_the_same_moment() {
    let moment: DateTime<Utc> = "2031-10-02T20:00:00Z".parse().unwrap();
    for spelling in [
        json!("2031-10-02T20:00:00Z"),
        json!("2031-10-02T20:00:00"),
        json!("2031-10-02T20:00:00Z00:00"),
        json!("2031-10-02T20:00:00.000+0000"),
        json!("2031-10-02T22:00:00+02:00"),
        json!(1_948_737_600),
    ] {
        assert_eq!(
            cisco_key(json!({ "expireAt": spelling })).expires_at,
            Some(moment),
            "{spelling}"
        );
    }
}

#[test]
fn absent_is_not_empty() {
    let silent = cisco_key(json!({}));
    assert_eq!(
        (silent.last_use, &silent.allowed_ips, &silent.roles),
        (LastUse::Untold, &None, &None)
    );
    assert!(silent.settings.is_empty());
    for never in [json!(""), json!(null), json!("0001-01-01T00:00:00Z")] {
        let key = cisco_key(json!({ "lastUsedAt": never, "expireAt": never, "allowedIPs": [] }));
        assert_eq!(
            (key.last_use, key.expires_at, key.allowed_ips),
            (LastUse::Never, None, Some(Vec::new()))
        );
        assert!(key.hidden.is_empty());
    }
}

#[test]
fn unknown_fields_and_surprising_types_are_kept_hidden_and_never_hold_the_secret() {
    let odd = json!({ "lastUsedAt": "soon", "scopes": { "a": 1 }, "next": { "echo": ["is the-new-secret"] } });
    let key = cisco_key(merged(odd, json!({ "description": "the-new-secret" })));
    let hidden = json!({ "lastUsedAt": "soon", "scopes": { "a": 1 }, "next": { "echo": ["is [hidden]"] } });
    assert_eq!(Value::Object(key.hidden.clone()), hidden);
    assert_eq!(
        (key.id.as_str(), key.last_use, fact(&key, "Description")),
        ("7", LastUse::Untold, "[hidden]")
    );
}

#[test]
fn oracles_five_states_are_known_and_a_sixth_is_kept() {
    use RemoteState::{Active, Disabled, Pending, Revoked, Unknown};
    let names = ["CREATING", "ACTIVE", "INACTIVE", "DELETING", "DELETED", "FROZEN"];
    for (name, state) in names
        .into_iter()
        .zip([Pending, Active, Disabled, Revoked, Revoked, Unknown])
    {
        let body = json!({ "fingerprint": "ab:cd", "lifecycleState": name, "inactiveStatus": 4 });
        let key = Account::offline("oci").read_new(body).key;
        assert_eq!(
            (key.state, fact(&key, "Lifecycle state"), fact(&key, "Inactive status")),
            (state, name, "4")
        );
    }
}

#[test]
fn openmrps_other_spelling_and_new_role_types_are_read() {
    let role = json!({ "id": "rl_9", "name": "Robot", "type": "robot", "permissions": null, "colour": "red" });
    let body = json!({ "secret": "mrp_sk_new", "api_key": { "id": "apke_1", "role": role }, "note": 1 });
    let reported = Account::offline("openmrp").read_new(format!("\u{feff}{body}"));
    assert_eq!(reported.secrets.unwrap().get("api_key").unwrap().expose(), "mrp_sk_new");
    assert_eq!(fact(&reported.key, "Role type"), "robot");
    assert_eq!(
        Value::Object(reported.key.hidden),
        json!({ "reply.note": 1, "role.colour": "red" })
    );
}

#[test]
fn mongodbs_redaction_is_never_taken_for_the_secret() {
    let body = json!({ "id": "1", "publicKey": "abcdefgh", "privateKey": "********-****-****-fe348ed1796f" });
    let verdict = Account::offline("mongodb").read(
        &Change::Create {
            values: Default::default(),
        },
        &reply(200, body),
    );
    assert!(matches!(verdict, Verdict::Unsure(_)));
}

#[test]
fn a_first_attempt_that_is_still_running_is_no_refusal() {
    let body = json!({ "error": { "code": "idempotency_in_progress", "message": "Wait." } });
    let verdict = Account::offline("openmrp").read(
        &Change::Create {
            values: Default::default(),
        },
        &reply(409, body),
    );
    assert!(matches!(verdict, Verdict::Unsure(_)));
}

#[test]
fn a_reply_nested_without_end_is_refused() {
    for (id, level) in [("aws", "<a>"), ("cisco", "[")] {
        let change = Change::Create {
            values: Default::default(),
        };
        assert!(matches!(
            Account::offline(id).read(&change, &reply(200, level.repeat(200_000))),
            Verdict::Unsure(_)
        ));
    }
}

#[test]
fn no_damage_to_a_reply_panics_or_turns_success_into_refusal() {
    // PROPTEST_RNG_SEED wins.
    let config = contextualize_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    });
    for_every_provider(|_, account| {
        let change = account.least_change();
        let keywright_model::provider::Outcome::Replied(whole) = account.attempt(&change, &task()) else {
            panic!()
        };
        let patches = prop::sample::select(vec![
            "", "null", "\"", "é", "{}", "[]", "-1", "1e999", "</", "<a/>", "*",
        ]);
        proptest!(config.clone(), |(start in 0..whole.body.len(), length in 0..40_usize, patch in patches, status in 100..600_u16)| {
            let mut damaged = whole.clone();
            damaged.body.replace_range(start..whole.body.len().min(start + length), patch);
            prop_assert!(!matches!(account.read(&change, &damaged), Verdict::Rejected(_)));
            damaged.status = status;
            let done = matches!(account.read(&change, &damaged), Verdict::Done(_));
            prop_assert!(!done || (200..300).contains(&status));
        });
    });
}
