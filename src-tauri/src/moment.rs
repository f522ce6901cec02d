//! A point in time for the shell's timers.

use std::time::{Duration, Instant, SystemTime};

/// Kept by two clocks, because the monotonic one stops during suspend and the wall clock can be set back.
#[derive(Clone, Copy)]
pub struct Moment {
    monotonic: Instant,
    wall: SystemTime,
}

impl Moment {
    pub fn now() -> Self {
        Self {
            monotonic: Instant::now(),
            wall: SystemTime::now(),
        }
    }

    pub fn elapsed(self) -> Duration {
        self.monotonic.elapsed().max(self.wall.elapsed().unwrap_or_default())
    }

    /// As in the settings, 0 minutes is never.
    pub fn is_minutes_ago(self, minutes: u32) -> bool {
        minutes > 0 && self.elapsed().as_secs() >= u64::from(minutes) * 60
    }

    /// A moment just before a suspend of that length.
    #[cfg(test)]
    pub fn before_suspend(minutes: u64) -> Self {
        Self {
            wall: SystemTime::now() - Duration::from_mins(minutes),
            ..Self::now()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_in_suspend_counts() {
        assert!(Moment::before_suspend(20).is_minutes_ago(15));
        assert!(!Moment::before_suspend(10).is_minutes_ago(15));
    }

    #[test]
    fn zero_minutes_never_pass() {
        assert!(!Moment::before_suspend(1_000_000).is_minutes_ago(0));
    }

    #[test]
    fn setting_the_clock_back_gains_no_time() {
        let monotonic = Instant::now() - Duration::from_secs(2);
        let moment = Moment {
            monotonic,
            wall: SystemTime::now() + Duration::from_hours(1),
        };
        assert!(moment.elapsed() >= Duration::from_secs(2));
    }
}
