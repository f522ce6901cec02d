//! Sliding-window limits on authenticated calls.

use std::time::Duration;

use crate::keys::Time;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RateLimit {
    #[default]
    Off,
    /// The limits that the provider publishes, if any.
    Real,
    Custom {
        calls: usize,
        per: Duration,
    },
}

/// So many calls in so much time.
pub(crate) type Window = (usize, Duration);

#[derive(Default)]
pub(crate) struct Limiter {
    limit: RateLimit,
    calls: Vec<Time>,
}

impl Limiter {
    pub fn set(&mut self, limit: RateLimit) {
        *self = Self {
            limit,
            calls: Vec::new(),
        };
    }

    /// Counts a call, or returns how long it has to wait.
    pub fn admit(&mut self, real: &[Window], now: Time) -> Result<(), Duration> {
        let windows = match self.limit {
            RateLimit::Off => &[],
            RateLimit::Real => real,
            RateLimit::Custom { calls, per } => &[(calls, per)],
        };
        self.calls
            .retain(|&call| windows.iter().any(|&(_, per)| call + per > now));
        let wait = |&(calls, per): &Window| {
            let oldest = self.calls.get(self.calls.len().checked_sub(calls)?).unwrap_or(&now);
            (*oldest + per - now).to_std().ok().filter(|wait| !wait.is_zero())
        };
        if let Some(wait) = windows.iter().filter_map(wait).max() {
            return Err(wait);
        }
        self.calls.push(now);
        Ok(())
    }
}
