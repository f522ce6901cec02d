//! Dates in every spelling.

use chrono::{DateTime, FixedOffset, TimeDelta, Utc};
use keywright_formats::{
    ErrorKind,
    dates::{self, Edge, Written},
};

fn all_mean(expected: &str, spellings: &[&str]) {
    for spelling in spellings {
        assert_eq!(
            dates::parse(spelling).map(|moment| moment.to_rfc3339()).as_deref(),
            Ok(expected),
            "{spelling}"
        );
    }
}

#[test]
fn a_providers_day_alone_starts_at_midnight_utc() {
    let spellings = "2027-08-31| 2027/8/31 |2027.08.31|20270831|31/08/2027|8/31/27|31.08.2027|31-Aug-27|31 August 2027|\
                     Aug 31st, 2027|Tuesday, August 31, 2027|2027-Aug-31|2027年8月31日|8/31/2027 12:00 AM";
    all_mean("2027-08-31T00:00:00+00:00", &spellings.split('|').collect::<Vec<_>>());
    all_mean(
        "2027-09-09T00:00:00+00:00",
        &["09/09/2027", "9 Sept. 2027", "9th of September 2027"],
    );
}

#[test]
fn times_and_zones_give_the_same_moment() {
    let spellings = [
        "2027-08-31T17:30:00Z",
        "2027-08-31t17:30:00.000z",
        "2027-08-31 17:30",
        "2027-08-31T17:30:00.000+0000",
        "2027-08-31T17:30:00Z00:00",
        "2027-08-31T23:00:00+05:30",
        "2027-08-31 12:30:00-05",
        "2027-08-31 17:30:00 +0000 UTC",
        "20270831T173000Z",
        "8/31/2027 5:30:00 PM",
        "31 August 2027 at 1:30 p.m. EDT",
        "Tue, 31 Aug 2027 17:30:00 GMT",
        "Tue Aug 31 17:30:00 UTC 2027",
        "Aug 31 17:30:00 2027 GMT",
        "Tue Aug 31 2027 19:30:00 GMT+0200 (Central European Summer Time)",
        "1819733400",
        "1819733400000",
    ];
    all_mean("2027-08-31T17:30:00+00:00", &spellings);
}

#[test]
fn an_ambiguous_date_is_never_guessed() {
    let error = dates::parse("01/02/2027").unwrap_err();
    assert_eq!(error.kind, ErrorKind::Ambiguous);
    assert!(error.message.contains("1 February 2027 or 2 January 2027"));
}

#[test]
fn what_is_not_a_date_is_refused_and_not_repeated() {
    for text in [
        "",
        "2027",
        "2027-02-30",
        "2027-08-31 25:00",
        "2027-08-31 17:30 IST",
        "May 2027",
        "hunter2",
    ] {
        let error = dates::parse(text).unwrap_err();
        assert_eq!(
            (error.kind, error.message.as_str()),
            (ErrorKind::Unreadable, "This is not a date."),
            "{text}"
        );
    }
}

fn eight_hours_west(text: &str, edge: Edge) -> String {
    Written::read(text, None)
        .unwrap()
        .in_zone(&FixedOffset::west_opt(8 * 3600).unwrap(), edge)
        .to_rfc3339()
}

#[test]
fn a_typed_day_lasts_from_its_first_second_to_its_last_in_the_users_zone() {
    for day in ["2027-01-31", "31 January 2027", "20270131"] {
        assert_eq!(eight_hours_west(day, Edge::Start), "2027-01-31T08:00:00+00:00");
        assert_eq!(eight_hours_west(day, Edge::End), "2027-02-01T07:59:59+00:00");
    }
    assert_eq!(
        eight_hours_west("2027-01-31 17:00", Edge::End),
        "2027-02-01T01:00:00+00:00"
    );
    assert_eq!(eight_hours_west("9999-12-31", Edge::End), "9999-12-31T23:59:59+00:00");
}

#[test]
fn a_zone_that_is_written_wins_over_the_users() {
    for text in [
        "2027-08-31T17:30:00Z",
        "2027-08-31 19:30+02:00",
        "Aug 31 17:30:00 2027 GMT",
        "1819733400",
    ] {
        assert_eq!(eight_hours_west(text, Edge::End), "2027-08-31T17:30:00+00:00", "{text}");
    }
    assert_eq!(
        eight_hours_west("2027-08-31 UTC", Edge::End),
        "2027-08-31T23:59:59+00:00"
    );
}

#[test]
fn a_span_counts_from_now() {
    let now: DateTime<Utc> = "2027-01-01T10:00:00Z".parse().unwrap();
    for (text, hours) in [("30d", 720), (" 30 Days ", 720), ("12h", 12), ("2w", 336), ("1y", 8760)] {
        assert_eq!(
            dates::parse_typed(text, Edge::End, now),
            Ok(now + TimeDelta::hours(hours)),
            "{text}"
        );
    }
    for text in ["d", "-3d", "1.5d", "30m", "9000y", "4000000000y"] {
        assert_eq!(
            dates::parse_typed(text, Edge::End, now).unwrap_err().kind,
            ErrorKind::Unreadable,
            "{text}"
        );
    }
}

#[test]
fn a_year_of_two_digits_is_not_taken_for_a_day() {
    let error = dates::parse("27-01-31").unwrap_err();
    assert_eq!(
        error.message,
        "The date 27-01-31 is ambiguous: it could be 27 January 2031 or 31 January 2027."
    );
}
