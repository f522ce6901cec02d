//! Dates in the user's zone.

use chrono::{DateTime, Datelike, TimeDelta, Utc};
use keywright_tests::{Invocation, Sandbox, text};
use serde_json::Value;

const LOS_ANGELES: &str = "America/Los_Angeles";

fn in_zone(sandbox: &Sandbox, zone: &str, words: &str) -> Invocation {
    sandbox.cli(words).env("TZ", zone)
}

/// What `date` prints there.
fn day_in(sandbox: &Sandbox, zone: &str, when: &str) -> String {
    sandbox
        .tool("date", "+%F -d")
        .arg(when)
        .env("TZ", zone)
        .ok()
        .trim()
        .to_owned()
}

fn expiry(sandbox: &Sandbox, key: &str) -> Value {
    sandbox.cli("show").arg(key).json()["expires_at"].clone()
}

#[test]
fn a_key_works_through_the_day_that_was_typed_and_is_shown_with_that_day() {
    for (zone, last_second) in [
        (LOS_ANGELES, "2037-02-01T07:59:59Z"),
        ("Pacific/Auckland", "2037-01-31T10:59:59Z"),
    ] {
        let sandbox = Sandbox::with_vault();
        in_zone(&sandbox, zone, "create issued --expires 2037-01-31").ok();
        in_zone(&sandbox, zone, "add stored --expires 2037-01-31")
            .stdin("secret")
            .ok();
        sandbox.add("edited", "another");
        in_zone(&sandbox, zone, "edit edited --expires 2037-01-31").ok();
        for key in ["issued", "stored", "edited"] {
            assert_eq!(expiry(&sandbox, key), last_second, "{key} in {zone}");
        }
        assert_eq!(in_zone(&sandbox, zone, "list").ok().matches("2037-01-31").count(), 3);
        assert_eq!(
            in_zone(&sandbox, zone, "list expires:2037-01-31")
                .ok()
                .matches("2037-01-31")
                .count(),
            3
        );
        assert_eq!(in_zone(&sandbox, zone, "list expires:2037-01-30").ok(), "");
        assert!(
            in_zone(&sandbox, zone, "show issued")
                .ok()
                .contains("2037-01-31 23:59:59")
        );
        let calendar = in_zone(&sandbox, zone, "calendar").ok();
        assert_eq!(calendar.matches("DTSTART;VALUE=DATE:20370131").count(), 3, "{calendar}");
        assert!(calendar.contains("2037-01-31 23:59:59"), "{calendar}");
    }
}

#[test]
fn a_typed_time_is_on_the_users_clock_even_when_the_clocks_change() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("key", "secret");
    for (zone, typed, meant) in [
        (LOS_ANGELES, "2027-01-31 17:00", "2027-02-01T01:00:00Z"),
        (LOS_ANGELES, "2027-07-31 17:00", "2027-08-01T00:00:00Z"),
        (LOS_ANGELES, "2027-01-31T17:00:00Z", "2027-01-31T17:00:00Z"),
        // An hour that is skipped, and one that comes twice.
        (LOS_ANGELES, "2027-03-14 02:30", "2027-03-14T10:30:00Z"),
        (LOS_ANGELES, "2027-11-07 01:30", "2027-11-07T08:30:00Z"),
        // A day whose last hour comes twice.
        ("America/Santiago", "2024-04-06", "2024-04-07T03:59:59Z"),
    ] {
        in_zone(&sandbox, zone, "edit key --expires").arg(typed).ok();
        assert_eq!(expiry(&sandbox, "key"), meant, "{typed} in {zone}");
    }
}

#[test]
fn today_and_tomorrow_are_never_past_and_yesterday_always_is() {
    let sandbox = Sandbox::with_vault();
    // At any hour, one of these is on another day than UTC.
    for (number, zone) in ["Etc/GMT+12", "Etc/GMT-14"].into_iter().enumerate() {
        let create = |name: &str, when| {
            in_zone(&sandbox, zone, &format!("create {name}-{number} --expires")).arg(day_in(&sandbox, zone, when))
        };
        create("today", "1 minute").ok();
        create("tomorrow", "tomorrow").ok();
        assert_eq!(create("yesterday", "yesterday").error(1)["code"], "invalid_input");
    }
}

#[test]
fn a_span_such_as_30d_is_taken_wherever_a_date_is() {
    let sandbox = Sandbox::with_vault();
    let _simulator = sandbox.connect("mrp", "openmrp");
    let before = Utc::now() - TimeDelta::seconds(1);
    in_zone(&sandbox, "UTC", "create issued --expires 30d").ok();
    in_zone(
        &sandbox,
        "UTC",
        "create remote --account mrp --role admin --set expires_at=30d",
    )
    .ok();
    in_zone(&sandbox, "UTC", "add stored --expires 30d")
        .stdin("secret")
        .ok();
    for key in ["issued", "remote", "stored"] {
        let start = text(&expiry(&sandbox, key)).parse::<DateTime<Utc>>().unwrap() - TimeDelta::days(30);
        assert!((before..=Utc::now()).contains(&start), "{key}: {start}");
    }
    assert_eq!(
        in_zone(&sandbox, "UTC", "list expires:30d")
            .json()
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn a_span_of_days_ends_at_the_same_time_of_day_though_the_clocks_change() {
    let sandbox = Sandbox::with_vault();
    sandbox.add("key", "secret");
    // A zone whose clocks go forward an hour in a month, and back in five.
    let day_of_year = |ahead: u32| (Utc::now().ordinal() + ahead) % 365 + 1;
    let zone = format!("AAA0BBB,J{},J{}", day_of_year(30), day_of_year(150));
    for (span, hours) in [
        ("90d", 90 * 24 - 1),
        ("10w", 70 * 24 - 1),
        ("2160h", 2160),
        ("200d", 200 * 24),
    ] {
        let before = Utc::now() - TimeDelta::seconds(1);
        in_zone(&sandbox, &zone, "edit key --expires").arg(span).ok();
        let start = text(&expiry(&sandbox, "key")).parse::<DateTime<Utc>>().unwrap() - TimeDelta::hours(hours);
        assert!((before..=Utc::now()).contains(&start), "{span}: {start}");
    }
}

#[test]
fn a_key_is_valid_from_the_start_of_one_typed_day_to_the_end_of_another() {
    let sandbox = Sandbox::with_vault();
    let _simulator = sandbox.connect("sms", "infobip");
    let create = "create key --account sms --role sms:manage --set validFrom=2037-01-31 --expires 2037-01-31";
    in_zone(&sandbox, LOS_ANGELES, create).ok();
    let settings = &sandbox.cli("show key").json()["remote"][0]["settings"];
    assert_eq!(
        [&settings["validFrom"], &settings["validTo"]],
        ["2037-01-31T08:00:00Z", "2037-02-01T07:59:59Z"]
    );
}
