//! When a session, a grant or a question runs out.

use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};

/// Kept by two clocks, because the monotonic one stops during suspend and the wall clock can be set back.
#[derive(Clone, Copy)]
pub struct Deadline {
    pub at: DateTime<Utc>,
    monotonic: Instant,
}

impl Deadline {
    pub fn after(duration: Duration, now: DateTime<Utc>) -> Self {
        Self {
            at: now + duration,
            monotonic: Instant::now() + duration,
        }
    }

    pub fn has_passed(&self, now: DateTime<Utc>) -> bool {
        now >= self.at || Instant::now() >= self.monotonic
    }
}
