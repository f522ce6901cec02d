//! The calendar of expiries.

use keywright_formats::calendar::{self, Event};

#[test]
fn an_event_is_escaped_folded_and_lasts_all_day() {
    let event = Event {
        uid: "k1@keywright".into(),
        date: "2027-01-31".parse().unwrap(),
        summary: "a,b;c\\d\r\nEND:VEVENT".into(),
        description: "é".repeat(100),
    };
    let file = calendar::write(&[event], "2026-12-01T08:00:00Z".parse().unwrap());
    assert!(
        file.split("\r\n")
            .all(|line| line.len() <= 75 && !line.contains(['\r', '\n']))
    );
    let unfolded = file.replace("\r\n ", "");
    let description = format!("DESCRIPTION:{}", "é".repeat(100));
    for line in [
        "DTSTAMP:20261201T080000Z",
        "DTSTART;VALUE=DATE:20270131",
        r"SUMMARY:a\,b\;c\\d\nEND:VEVENT",
        &description,
    ] {
        assert!(unfolded.lines().any(|found| found == line), "{line}");
    }
}
