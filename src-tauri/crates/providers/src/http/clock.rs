//! The provider's clock, as the `Date` of its replies tells it.

use std::{sync::Mutex, time::Instant};

use chrono::{DateTime, Utc};
use keywright_model::{locked, provider::RawReply};

/// The last time that was told, and when it was heard.
#[derive(Default)]
pub struct Clock(Mutex<Option<(DateTime<Utc>, Instant)>>);

impl Clock {
    pub fn set_by(&self, reply: &RawReply) {
        if let Some(told) = server_time(reply) {
            *locked(&self.0) = Some((told, Instant::now()));
        }
    }

    /// Behind by the fraction of a second that `Date` leaves out, and by the time that the reply took to come.
    pub fn now(&self) -> Option<DateTime<Utc>> {
        let (told, heard_at) = (*locked(&self.0))?;
        Some(told + heard_at.elapsed())
    }
}

/// The provider's clock, to the second.
pub fn server_time(reply: &RawReply) -> Option<DateTime<Utc>> {
    http_date(reply.header("date")?)
}

pub fn http_date(text: &str) -> Option<DateTime<Utc>> {
    DateTime::parse_from_rfc2822(text).ok().map(|date| date.to_utc())
}
