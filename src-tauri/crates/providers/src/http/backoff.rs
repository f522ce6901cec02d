//! The pauses between the attempts at one request.

use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBackoff, ExponentialBuilder};

const FIRST_PAUSE: Duration = Duration::from_millis(200);
/// A provider that asks for a longer wait gets an error instead.
const LONGEST_PAUSE: Duration = Duration::from_secs(120);

pub struct Backoff(ExponentialBackoff);

impl Backoff {
    pub fn new(repeats: usize) -> Self {
        Self(
            ExponentialBuilder::new()
                .with_min_delay(FIRST_PAUSE)
                .with_jitter()
                .with_max_times(repeats)
                .build(),
        )
    }

    /// What the provider `asked` for, or else a pause that doubles each time. `None` when it is time to give up.
    pub fn next_pause(&mut self, asked: Option<Duration>) -> Option<Duration> {
        let own = self.0.next()?;
        let pause = asked.unwrap_or(own);
        (pause <= LONGEST_PAUSE).then_some(pause)
    }
}
