//! Waiting for a condition, on a machine that may be very slow.

use std::{
    thread,
    time::{Duration, Instant},
};

pub(super) const PATIENCE: Duration = Duration::from_secs(90);

#[track_caller]
pub fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        // Looking takes processor time from the app, so it is done less often as the wait grows.
        thread::sleep((start.elapsed() / 4).clamp(Duration::from_millis(20), Duration::from_millis(500)));
    }
}

#[track_caller]
pub fn until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

/// A short wait, for a step that is repeated when it has had no effect.
pub(super) fn soon(mut holds: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    wait_for("a short while", || {
        holds()
            .then_some(true)
            .or((start.elapsed().as_secs() >= 5).then_some(false))
    })
}
