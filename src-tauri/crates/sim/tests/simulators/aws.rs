//! AWS, judged by boto3 and by curl's own SigV4.

use std::time::Duration;

use chrono::TimeDelta;
use keywright_sim::{Fault, Simulator, Target};
use serde_json::Value;

use crate::clients::{Reply, curl, python, start};

/// Signs with the key at this place in the listing.
fn call(simulator: &Simulator, signer: usize, region: &str, action: &str) -> Reply {
    let key = simulator.keys().remove(signer);
    let user = format!("{}:{}", key.id, key.secret.expect("a secret"));
    let (scope, form) = (
        format!("aws:amz:{region}:iam"),
        format!("Action={action}&Version=2010-05-08"),
    );
    curl(
        simulator,
        &["--aws-sigv4", &scope, "--user", &user, "--data", &form],
        "POST /",
        Value::Null,
    )
}

#[test]
fn boto3_takes_a_key_through_its_life() {
    let simulator = start("aws");
    simulator.set_page_size(1);
    let deactivated = python(&simulator, include_str!("judges/aws.py"));
    let keys = simulator.keys();
    assert_eq!((keys.len(), keys[1].live), (2, false));
    assert_eq!(deactivated, keys[1].id);
}

#[test]
fn a_new_key_is_refused_and_unlisted_until_it_has_spread() {
    let simulator = start("aws");
    simulator.set_activation_delay(Duration::from_secs(600));
    simulator.set_quirks(true);
    assert_eq!(call(&simulator, 0, "us-east-1", "CreateAccessKey").status, 200);
    let id = simulator.keys().remove(1).id;
    assert!(
        call(&simulator, 1, "us-east-1", "GetUser")
            .body
            .contains("InvalidClientTokenId")
    );
    assert!(!call(&simulator, 0, "us-east-1", "ListAccessKeys").body.contains(&id));
    simulator.advance(Duration::from_secs(600));
    assert!(call(&simulator, 1, "us-east-1", "ListAccessKeys").body.contains(&id));
}

#[test]
fn a_signature_for_another_region_or_time_is_refused() {
    let simulator = start("aws");
    assert!(
        call(&simulator, 0, "eu-west-1", "GetUser")
            .body
            .contains("SignatureDoesNotMatch")
    );
    simulator.set_clock_offset(TimeDelta::minutes(20));
    assert!(
        call(&simulator, 0, "us-east-1", "GetUser")
            .body
            .contains("Signature expired")
    );
}

#[test]
fn throttling_is_a_400_and_a_listing_is_not_a_change() {
    let simulator = start("aws");
    simulator.inject(
        Target::Change,
        Fault::TooManyRequests {
            retry_after: Duration::from_secs(1),
        },
    );
    assert_eq!(call(&simulator, 0, "us-east-1", "ListAccessKeys").status, 200);
    let reply = call(&simulator, 0, "us-east-1", "CreateAccessKey");
    assert_eq!(reply.status, 400);
    assert!(reply.body.contains("<Code>Throttling</Code>"));
}
