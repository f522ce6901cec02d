//! The user's time zone. That is this process's, except while the agent works for a program that has another.

use std::{cell::RefCell, env, fs};

use chrono::{FixedOffset, Local, MappedLocalTime, NaiveDate, NaiveDateTime, NaiveTime, Offset, TimeZone, Utc};
use jiff::{Timestamp, tz};

thread_local! {
    static CALLERS_ZONE: RefCell<Option<tz::TimeZone>> = const { RefCell::new(None) };
}

/// Runs `work` in the zone of a process whose `TZ` is this.
pub fn with_zone<T>(variable: Option<&str>, work: impl FnOnce() -> T) -> T {
    let is_ours = cfg!(windows) || env::var("TZ").ok().as_deref() == variable;
    CALLERS_ZONE.set(if is_ours { None } else { named(variable) });
    let outcome = work();
    CALLERS_ZONE.set(None);
    outcome
}

fn named(variable: Option<&str>) -> Option<tz::TimeZone> {
    let systems = || tz::TimeZone::tzif("localtime", &fs::read("/etc/localtime").ok()?).ok();
    match variable.map(|name| name.trim_start_matches(':')) {
        Some("") => Some(tz::TimeZone::UTC),
        Some(name) => tz::TimeZone::get(name)
            .or_else(|_| tz::TimeZone::posix(name))
            .ok()
            .or_else(systems),
        None => systems().or(Some(tz::TimeZone::UTC)),
    }
}

#[derive(Clone, Copy)]
pub(super) struct UserZone;

impl TimeZone for UserZone {
    type Offset = FixedOffset;

    fn from_offset(_: &FixedOffset) -> Self {
        Self
    }

    fn offset_from_utc_datetime(&self, utc: &NaiveDateTime) -> FixedOffset {
        let callers = CALLERS_ZONE.with_borrow(|zone| Some(fixed(zone.as_ref()?.to_offset(timestamp(utc)?))));
        callers.unwrap_or_else(|| Local.offset_from_utc_datetime(utc))
    }

    fn offset_from_local_datetime(&self, clock: &NaiveDateTime) -> MappedLocalTime<FixedOffset> {
        let callers = CALLERS_ZONE.with_borrow(|zone| {
            Some(
                zone.as_ref()?
                    .to_ambiguous_timestamp(tz::Offset::UTC.to_datetime(timestamp(clock)?))
                    .offset(),
            )
        });
        match callers {
            Some(tz::AmbiguousOffset::Unambiguous { offset }) => MappedLocalTime::Single(fixed(offset)),
            Some(tz::AmbiguousOffset::Fold { before, after }) => {
                MappedLocalTime::Ambiguous(fixed(before), fixed(after))
            }
            Some(tz::AmbiguousOffset::Gap { .. }) => MappedLocalTime::None,
            None => Local.offset_from_local_datetime(clock),
        }
    }

    fn offset_from_utc_date(&self, day: &NaiveDate) -> FixedOffset {
        self.offset_from_utc_datetime(&day.and_time(NaiveTime::MIN))
    }

    fn offset_from_local_date(&self, day: &NaiveDate) -> MappedLocalTime<FixedOffset> {
        self.offset_from_local_datetime(&day.and_time(NaiveTime::MIN))
    }
}

fn timestamp(utc: &NaiveDateTime) -> Option<Timestamp> {
    Timestamp::from_second(utc.and_utc().timestamp()).ok()
}

fn fixed(offset: tz::Offset) -> FixedOffset {
    FixedOffset::east_opt(offset.seconds()).unwrap_or(Utc.fix())
}
