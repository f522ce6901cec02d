//! All-day events as an iCalendar file (RFC 5545).

use chrono::{DateTime, NaiveDate, Utc};

/// The most bytes that a line may have before its line end.
const LINE: usize = 75;

pub struct Event {
    /// The same in every export, so that a calendar updates the event instead of adding another.
    pub uid: String,
    pub date: NaiveDate,
    pub summary: String,
    pub description: String,
}

pub fn write(events: &[Event], now: DateTime<Utc>) -> String {
    let mut lines =
        ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//Keywright//Key expiries//EN"].map(String::from).to_vec();
    for event in events {
        lines.extend([
            "BEGIN:VEVENT".to_owned(),
            format!("UID:{}", escape(&event.uid)),
            format!("DTSTAMP:{}", now.format("%Y%m%dT%H%M%SZ")),
            format!("DTSTART;VALUE=DATE:{}", event.date.format("%Y%m%d")),
            "DURATION:P1D".to_owned(),
            format!("SUMMARY:{}", escape(&event.summary)),
            format!("DESCRIPTION:{}", escape(&event.description)),
            "TRANSP:TRANSPARENT".to_owned(),
            "END:VEVENT".to_owned(),
        ]);
    }
    lines.push("END:VCALENDAR".to_owned());
    lines.iter().map(|line| fold(line)).collect()
}

fn escape(text: &str) -> String {
    let escaped = text.replace('\\', r"\\").replace(';', r"\;").replace(',', r"\,").replace('\n', r"\n");
    escaped.replace(char::is_control, "")
}

fn fold(line: &str) -> String {
    let (first, mut rest) = line.split_at(line.floor_char_boundary(LINE));
    let mut folded = format!("{first}\r\n");
    while !rest.is_empty() {
        let (piece, after) = rest.split_at(rest.floor_char_boundary(LINE - 1));
        folded.extend([" ", piece, "\r\n"]);
        rest = after;
    }
    folded
}
