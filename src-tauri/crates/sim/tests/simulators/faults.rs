//! What each fault looks like to a client, and whether the provider acted. They are the same for every provider.

use std::time::Duration;

use keywright_sim::{Fault, RateLimit, Target};
use serde_json::Value;

use crate::clients::{Reply, start, text, wait_until};
use crate::openmrp::{LIST, call, create};

// curl's exit codes.
const REFUSED: i32 = 7;
const CUT_SHORT: i32 = 18;
const NO_REPLY: i32 = 52;

/// The reply to a spoiled create, and the secret of the key that was made, if any.
fn spoiled_create(fault: Fault) -> (Reply, Option<String>) {
    let simulator = start("openmrp");
    simulator.inject(Target::Change, fault.clone());
    assert_eq!(call(&simulator, LIST, Value::Null).status, 200);
    let reply = create(&simulator, "first", "spoiled");
    let secret = simulator.keys().get(1).and_then(|key| key.secret.clone());
    assert_eq!(simulator.requests()[1].fault, Some(fault));
    assert_eq!(
        create(&simulator, "second", "clean").json()["object"],
        "created_api_key"
    );
    (reply, secret)
}

#[test]
fn each_fault_spoils_one_change_and_acts_or_not_as_it_says() {
    for (fault, exit, status, acts) in [
        (Fault::DropReplyAfterActing, NO_REPLY, 0, true),
        (Fault::CutBody, CUT_SHORT, 201, true),
        (Fault::HtmlBody, 0, 200, true),
        (Fault::ServerErrorAfter, 0, 500, true),
        (Fault::ServerErrorBefore, 0, 503, false),
        (
            Fault::TooManyRequests {
                retry_after: Duration::from_secs(3),
            },
            0,
            429,
            false,
        ),
        (Fault::Redirect("http://127.0.0.1:9/".into()), 0, 307, false),
    ] {
        let (reply, secret) = spoiled_create(fault.clone());
        assert_eq!(
            (reply.exit, reply.status, secret.is_some()),
            (exit, status, acts),
            "{fault:?}"
        );
    }
}

#[test]
fn a_garbled_reply_still_holds_the_secret() {
    let body = |fault| {
        let (reply, secret) = spoiled_create(fault);
        assert!(reply.status == 201 && reply.body.contains(&secret.unwrap()));
        reply.body
    };
    assert!(serde_json::from_str::<Value>(&body(Fault::MalformedBody)).is_err());
    assert!(
        !serde_json::from_str::<Value>(&body(Fault::UnknownShape))
            .unwrap()
            .to_string()
            .contains("\"api_key_secret")
    );
    assert!(body(Fault::OversizedBody).len() > 8 << 20);
}

#[test]
fn an_echo_repeats_the_credential() {
    let simulator = start("openmrp");
    simulator.inject(Target::Read, Fault::EchoCredential);
    let error = call(&simulator, LIST, Value::Null).json();
    assert!(text(&error["error"]["message"]).contains(text(&simulator.account()["api_key"])));
}

#[test]
fn a_fault_can_wait_for_a_later_read_and_repeat() {
    let simulator = start("openmrp");
    simulator.inject_times(Target::NthRead(2), Fault::ServerErrorBefore, 2);
    assert_eq!(
        [(); 4].map(|()| call(&simulator, LIST, Value::Null).status),
        [200, 503, 503, 200]
    );
}

#[test]
fn a_foreign_link_waits_for_a_listing() {
    let simulator = start("openmrp");
    simulator.inject(Target::Read, Fault::ForeignPagingLink("http://127.0.0.1:9/next".into()));
    call(&simulator, &format!("{LIST}/{}", simulator.keys()[0].id), Value::Null);
    assert_eq!(
        call(&simulator, LIST, Value::Null).json()["page_info"]["next_page_url"],
        "http://127.0.0.1:9/next"
    );
}

#[test]
fn going_offline_cuts_a_delayed_reply_and_keeps_the_state() {
    let simulator = start("openmrp");
    simulator.inject(Target::Change, Fault::Delay(Duration::from_secs(3600)));
    std::thread::scope(|scope| {
        let client = scope.spawn(|| create(&simulator, "once", "slow"));
        wait_until(|| simulator.keys().len() == 2);
        simulator.set_offline(true).unwrap();
        assert_eq!(client.join().unwrap().exit, NO_REPLY);
    });
    assert_eq!(call(&simulator, LIST, Value::Null).exit, REFUSED);
    simulator.set_offline(false).unwrap();
    assert_eq!(call(&simulator, LIST, Value::Null).json()["data"][1]["name"], "slow");
}

#[test]
fn a_custom_rate_limit_counts_calls_in_its_window() {
    let simulator = start("openmrp");
    simulator.set_rate_limit(RateLimit::Custom {
        calls: 2,
        per: Duration::from_secs(3600),
    });
    assert_eq!(
        [(); 3].map(|()| call(&simulator, LIST, Value::Null).status),
        [200, 200, 429]
    );
}
