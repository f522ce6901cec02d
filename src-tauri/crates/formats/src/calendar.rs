//! All-day events as an iCalendar file (RFC 5545).

use chrono::{DateTime, NaiveDate, Utc};
use icalendar::{Calendar, Component, EventLike};

pub struct Event {
    /// The same in every export, so that a calendar updates the event instead of adding another.
    pub uid: String,
    pub date: NaiveDate,
    pub summary: String,
    pub description: String,
}

pub fn write(events: &[Event], now: DateTime<Utc>) -> String {
    let mut calendar = Calendar::empty();
    calendar.append_property(("VERSION", "2.0"));
    calendar.append_property(("PRODID", "-//Keywright//Key expiries//EN"));
    for event in events {
        let mut entry = icalendar::Event::new();
        entry
            .uid(&without_controls(&event.uid))
            .timestamp(now)
            .starts(event.date)
            .add_property("DURATION", "P1D")
            .summary(&without_controls(&event.summary))
            .description(&without_controls(&event.description))
            .add_property("TRANSP", "TRANSPARENT");
        calendar.push(entry);
    }
    calendar.to_string()
}

/// The format has an escape for a line feed, and none for the others.
fn without_controls(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "")
}
