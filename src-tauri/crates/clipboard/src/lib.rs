//! The system clipboard. A secret stays on it for a set time, hidden from clipboard history.

mod last_copy;

use std::{
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

#[cfg(target_os = "macos")]
use arboard::SetExtApple;
#[cfg(not(any(target_os = "macos", windows)))]
use arboard::SetExtLinux;
#[cfg(windows)]
use arboard::SetExtWindows;
use chrono::Utc;
use keywright_api::{Deadline, Error, ErrorCode, Result, Secret, locked};
use sha2::{Digest, Sha256};

const TICK: Duration = Duration::from_millis(200);
/// A Wayland compositor takes a copy in its own time.
const CHECK_EVERY: Duration = Duration::from_millis(20);
const MOST_CHECKS: u32 = 100;
/// After this many failures to clear it, the display has most likely gone.
const MOST_FAILURES: u32 = 25;

#[derive(Clone)]
pub struct Clipboard(Arc<Mutex<State>>);

struct State {
    /// Kept open, because on X11 the text is served from this process.
    system: Option<arboard::Clipboard>,
    lent: Option<Lent>,
    on_cleared: Box<dyn Fn() + Send>,
}

/// The secret that is on the clipboard, as far as is needed to recognise it.
struct Lent {
    digest: [u8; 32],
    period: Duration,
    until: Deadline,
    failures_to_clear: u32,
}

/// Fails where this process can reach no clipboard.
pub fn require_one() -> Result<()> {
    arboard::Clipboard::new().map(drop).map_err(|cause| {
        tracing::debug!(%cause, "no clipboard");
        Error::new(
            ErrorCode::Unsupported,
            "There is no clipboard here.",
            "Run this on a desktop.",
        )
    })
}

impl Clipboard {
    /// `on_cleared` is called each time that a secret has ceased to be on it.
    pub fn new(on_cleared: impl Fn() + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(State {
            system: None,
            lent: None,
            on_cleared: Box::new(on_cleared),
        })))
    }

    /// With `clear_after` the text is a secret. A copy that can't be read back is an error.
    pub fn copy(&self, text: &Secret, clear_after: Option<Duration>) -> Result<()> {
        self.put(text, clear_after).map_err(|cause| {
            Error::new(
                ErrorCode::Io,
                format!("Could not copy. {cause}"),
                "Try again, or reveal or export it instead.",
            )
        })
    }

    /// Clears it now, if it still holds our secret.
    pub fn clear(&self) {
        locked(&self.0).take_back();
    }

    /// Whether a process that is here only to clear a secret still has that to do.
    pub fn has_secret_to_clear(&self) -> bool {
        locked(&self.0)
            .lent
            .as_ref()
            .is_some_and(|lent| lent.failures_to_clear < MOST_FAILURES)
    }

    fn put(&self, text: &Secret, clear_after: Option<Duration>) -> Result<(), arboard::Error> {
        let mut state = locked(&self.0);
        let system = match &mut state.system {
            Some(system) => system,
            unopened => unopened.insert(arboard::Clipboard::new()?),
        };
        let Some(period) = clear_after else {
            system.set_text(text.expose())?;
            let arrival = confirm(system, text);
            state.take_back();
            return arrival;
        };
        unrecorded(system.set()).text(text.expose())?;
        let arrival = confirm(system, text);
        if arrival.is_err() {
            // An earlier secret may still be there, and this one may yet arrive. Both must be cleared.
            state.take_back();
        }
        last_copy::note();
        let until = Deadline::after(period, Utc::now());
        state.lent = Some(Lent {
            digest: digest(text.expose()),
            period,
            until,
            failures_to_clear: 0,
        });
        let clipboard = self.clone();
        thread::spawn(move || clipboard.clear_when_due());
        arrival
    }

    /// Wakes often rather than sleeping once, since a sleep does not count time in suspend.
    fn clear_when_due(&self) {
        loop {
            thread::sleep(TICK);
            let mut state = locked(&self.0);
            match &state.lent {
                None => return,
                Some(lent) if lent.is_due() => state.take_back(),
                Some(_) => {}
            }
        }
    }
}

impl Lent {
    fn is_due(&self) -> bool {
        self.failures_to_clear > 0 || (self.until.has_passed(Utc::now()) && !last_copy::is_within(self.period))
    }
}

impl State {
    /// Leaves alone whatever has been copied since. After a failure the secret is overdue, so it is tried again.
    fn take_back(&mut self) {
        let (Some(lent), Some(system)) = (&mut self.lent, &mut self.system) else {
            return;
        };
        let outcome = match system.get_text() {
            Ok(text) if digest(&text) == lent.digest => system.clear(),
            Ok(_) | Err(arboard::Error::ContentNotAvailable | arboard::Error::ConversionFailure) => Ok(()),
            Err(error) => Err(error),
        };
        if let Err(error) = outcome {
            lent.failures_to_clear = lent.failures_to_clear.saturating_add(1);
            return tracing::warn!(%error, "could not clear the clipboard");
        }
        self.lent = None;
        (self.on_cleared)();
    }
}

/// Keeps a copy out of the clipboard's history, its cloud and every program that watches it.
#[cfg(windows)]
fn unrecorded(copy: arboard::Set<'_>) -> arboard::Set<'_> {
    copy.exclude_from_monitoring()
}

#[cfg(not(windows))]
fn unrecorded(copy: arboard::Set<'_>) -> arboard::Set<'_> {
    copy.exclude_from_history()
}

/// Reads a copy back, since a desktop can accept one and keep what it had.
fn confirm(system: &mut arboard::Clipboard, text: &Secret) -> Result<(), arboard::Error> {
    for _ in 0..MOST_CHECKS {
        if system.get_text().is_ok_and(|held| Secret::from(held) == *text) {
            return Ok(());
        }
        thread::sleep(CHECK_EVERY);
    }
    Err(arboard::Error::Unknown {
        description: "the clipboard kept what it had".to_owned(),
    })
}

fn digest(text: &str) -> [u8; 32] {
    Sha256::digest(text).into()
}
