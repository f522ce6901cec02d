//! The spellings of a date. The text comes in upper case.

use chrono::{DateTime, FixedOffset, Month, NaiveDate, NaiveTime, Offset, Utc, Weekday};

use super::{Order, Written};

/// Abbreviations with one meaning in practice (those of RFC 2822, and central Europe), in hours east of UTC.
const ZONES: [(&str, i32); 10] = [
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
    ("CET", 1),
    ("CEST", 2),
];

pub(super) fn read(text: &str, order: Order) -> Option<Written> {
    if let Some(moment) = unix_time(text) {
        return Some(Written {
            day: moment.date_naive(),
            time: Some(moment.time()),
            zone: Some(Utc.fix()),
        });
    }
    let written = compact(text).or_else(|| spelled_out(text, order))?;
    // These two may stand anywhere, as after the year in what `openssl x509` prints.
    let names_utc = text.contains("UTC") || text.contains("GMT");
    Some(Written {
        zone: written.zone.or(names_utc.then(|| Utc.fix())),
        ..written
    })
}

pub(super) enum Span {
    Hours(u32),
    /// Days of the calendar, of which one has 23 or 25 hours when the clocks change.
    Days(u32),
}

/// 30D, 12H, 2 WEEKS, 1Y.
pub(super) fn span(text: &str) -> Option<Span> {
    let (count, unit) = split_number(text);
    let count: u32 = count.parse().ok()?;
    match unit.trim_start() {
        "H" | "HOUR" | "HOURS" => Some(Span::Hours(count)),
        "D" | "DAY" | "DAYS" => Some(Span::Days(count)),
        "W" | "WEEK" | "WEEKS" => Some(Span::Days(count.checked_mul(7)?)),
        "Y" | "YEAR" | "YEARS" => Some(Span::Days(count.checked_mul(365)?)),
        _ => None,
    }
}

fn spelled_out(text: &str, order: Order) -> Option<Written> {
    let Some(colon) = text.find(':') else {
        return Some(Written {
            day: day(text, order)?,
            time: None,
            zone: None,
        });
    };
    let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (time, rest) = time_of_day(&text[before.len()..])?;
    let (zone, after) = zone(rest)?;
    // ISO 8601's separator follows a digit, unlike the last letter of AUGUST.
    let date = before
        .strip_suffix('T')
        .filter(|date| date.ends_with(|c: char| c.is_ascii_digit()))
        .unwrap_or(before);
    Some(Written {
        day: day(&format!("{date} {after}"), order)?,
        time: Some(time),
        zone,
    })
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn split_number(text: &str) -> (&str, &str) {
    text.split_at(
        text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.')
            .unwrap_or(text.len()),
    )
}

fn unix_time(text: &str) -> Option<DateTime<Utc>> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    match whole.len() {
        _ if !is_number(whole) || !is_number(fraction) => None,
        9..=11 => DateTime::from_timestamp(whole.parse().ok()?, 0),
        13 => DateTime::from_timestamp_millis(whole.parse().ok()?),
        _ => None,
    }
}

/// 20270131, 20270131T170000Z, and 20270131170000Z as in certificates.
fn compact(text: &str) -> Option<Written> {
    let (date, rest) = text.split_at_checked(8).filter(|(date, _)| is_number(date))?;
    let day = NaiveDate::parse_from_str(date, "%Y%m%d").ok()?;
    if rest.is_empty() {
        return Some(Written {
            day,
            time: None,
            zone: None,
        });
    }
    let (time, rest) = NaiveTime::parse_and_remainder(rest.trim_start_matches('T'), "%H%M%S%.f").ok()?;
    let (zone, _) = zone(rest).filter(|(_, after)| after.is_empty())?;
    Some(Written {
        day,
        time: Some(time),
        zone,
    })
}

fn time_of_day(text: &str) -> Option<(NaiveTime, &str)> {
    let (clock, rest) = split_number(text);
    let rest = rest.trim_start();
    let half = [("AM", "AM"), ("PM", "PM"), ("A.M.", "AM"), ("P.M.", "PM")]
        .into_iter()
        .find_map(|(written, half)| Some((half, rest.strip_prefix(written)?)));
    let (clock, layouts, rest) = match half {
        Some((half, rest)) => (format!("{clock} {half}"), ["%I:%M:%S%.f %p", "%I:%M %p"], rest),
        None => (clock.to_owned(), ["%H:%M:%S%.f", "%H:%M"], rest),
    };
    Some((
        layouts
            .iter()
            .find_map(|layout| NaiveTime::parse_from_str(&clock, layout).ok())?,
        rest,
    ))
}

/// The offset at the start of `text` if it has one, and what follows it (the year, in the output of `date`).
fn zone(text: &str) -> Option<(Option<FixedOffset>, &str)> {
    // A trailing "(Central European Time)" or "[Europe/Paris]" only repeats the offset.
    let text = text.split(['(', '[']).next()?.trim();
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len()));
    if let Some((_, hours)) = ZONES.iter().find(|(known, _)| *known == name) {
        return Some((FixedOffset::east_opt(hours * 3600), rest));
    }
    if !["", "Z", "UT", "UTC", "GMT"].contains(&name) {
        return None;
    }
    // Some providers print both, as in 17:00:00Z00:00.
    let rest = rest.strip_prefix("00:00").unwrap_or(rest).trim_start();
    let Some(unsigned) = rest.strip_prefix(['+', '-']) else {
        return Some(((!name.is_empty()).then(|| Utc.fix()), rest));
    };
    let (digits, after) = split_number(unsigned);
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at(2),
        None => (digits, "0"),
    };
    let minutes = minutes.parse::<u8>().ok().filter(|minutes| *minutes < 60)?;
    let seconds = i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes) * 60;
    let offset = FixedOffset::east_opt(if rest.starts_with('-') { -seconds } else { seconds })?;
    Some((Some(offset), after))
}

fn day(text: &str, order: Order) -> Option<NaiveDate> {
    let mut numbers = Vec::new();
    let mut named_month = None;
    for word in text
        .split(|c: char| c.is_whitespace() || "-/.,年月日".contains(c))
        .filter(|word| !word.is_empty())
    {
        let number = ["ST", "ND", "RD", "TH"]
            .iter()
            .find_map(|ending| word.strip_suffix(ending))
            .unwrap_or(word);
        if is_number(number) {
            numbers.push(number);
        } else if let Ok(month) = word.replace("SEPTEMBER", "SEP").replace("SEPT", "SEP").parse::<Month>() {
            if named_month.replace(month.number_from_month()).is_some() {
                return None;
            }
        } else if word.parse::<Weekday>().is_err() && !["AT", "OF", "UTC", "GMT"].contains(&word) {
            return None;
        }
    }
    let (year, month, day) = match (named_month, numbers.as_slice()) {
        (Some(month), &[year, day]) if year.len() == 4 => (year, month, day),
        (Some(month), &[day, year]) => (year, month, day),
        (None, &[year, month, day]) if year.len() == 4 => (year, month.parse().ok()?, day),
        (None, &[day, month, year]) if order == Order::DayFirst => (year, month.parse().ok()?, day),
        (None, &[month, day, year]) => (year, month.parse().ok()?, day),
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i32>().ok()?) {
        (2, year) => 2000 + year,
        (4, year) => year,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month, day.parse().ok()?)
}
