//! Dates in every spelling.

use keywright_formats::{ErrorKind, dates};

fn all_mean(expected: &str, spellings: &[&str]) {
    for spelling in spellings {
        assert_eq!(dates::parse(spelling).map(|moment| moment.to_rfc3339()).as_deref(), Ok(expected), "{spelling}");
    }
}

#[test]
fn a_day_alone_starts_at_midnight_utc() {
    let spellings = "2027-08-31| 2027/8/31 |2027.08.31|20270831|31/08/2027|8/31/27|31.08.2027|31-Aug-27|31 August 2027|\
                     Aug 31st, 2027|Tuesday, August 31, 2027|2027-Aug-31|2027年8月31日|8/31/2027 12:00 AM";
    all_mean("2027-08-31T00:00:00+00:00", &spellings.split('|').collect::<Vec<_>>());
    all_mean("2027-09-09T00:00:00+00:00", &["09/09/2027", "9 Sept. 2027", "9th of September 2027"]);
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
    for text in ["", "2027", "2027-02-30", "2027-08-31 25:00", "2027-08-31 17:30 IST", "May 2027", "hunter2"] {
        let error = dates::parse(text).unwrap_err();
        assert_eq!((error.kind, error.message.as_str()), (ErrorKind::Unreadable, "This is not a date."), "{text}");
    }
}
