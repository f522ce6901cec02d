//! The system clipboard. A secret stays on it for a set time, hidden from clipboard history.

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
use keywright_api::Secret;
use sha2::{Digest, Sha256};

use crate::{
    events::{Event, Events},
    moment::Moment,
    mutex::locked,
};

const TICK: Duration = Duration::from_millis(200);
/// A Wayland compositor takes a copy in its own time.
const CHECK_EVERY: Duration = Duration::from_millis(20);
const MOST_CHECKS: u32 = 100;

#[derive(Clone)]
pub struct Clipboard(Arc<Mutex<State>>);

struct State {
    /// Kept open, because on X11 the text is served from this process.
    system: Option<arboard::Clipboard>,
    lent: Option<Lent>,
    events: Arc<Events>,
}

/// The secret that is on the clipboard, as far as is needed to recognise it.
struct Lent {
    digest: [u8; 32],
    at: Moment,
    period: Duration,
}

impl Clipboard {
    pub fn new(events: Arc<Events>) -> Self {
        Self(Arc::new(Mutex::new(State { system: None, lent: None, events })))
    }

    pub fn copy(&self, text: &Secret, clear_after: Option<Duration>) -> Result<(), arboard::Error> {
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
        state.lent = Some(Lent { digest: digest(text.expose()), at: Moment::now(), period });
        let clipboard = self.clone();
        thread::spawn(move || clipboard.clear_when_due());
        arrival
    }

    pub fn clear(&self) {
        locked(&self.0).take_back();
    }

    /// Wakes often rather than sleeping once, since a sleep does not count time in suspend.
    fn clear_when_due(&self) {
        loop {
            thread::sleep(TICK);
            let mut state = locked(&self.0);
            match &state.lent {
                None => return,
                Some(lent) if lent.at.elapsed() >= lent.period => state.take_back(),
                Some(_) => {}
            }
        }
    }
}

impl State {
    /// Leaves alone whatever has been copied since. After a failure the secret is overdue, so it is tried again.
    fn take_back(&mut self) {
        let (Some(lent), Some(system)) = (&mut self.lent, &mut self.system) else { return };
        let outcome = match system.get_text() {
            Ok(text) if digest(&text) == lent.digest => system.clear(),
            Ok(_) | Err(arboard::Error::ContentNotAvailable | arboard::Error::ConversionFailure) => Ok(()),
            Err(error) => Err(error),
        };
        if let Err(error) = outcome {
            lent.period = Duration::ZERO;
            return tracing::warn!(%error, "could not clear the clipboard");
        }
        self.lent = None;
        self.events.send(Event::ClipboardCleared);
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
    Err(arboard::Error::Unknown { description: "the clipboard kept what it had".to_owned() })
}

fn digest(text: &str) -> [u8; 32] {
    Sha256::digest(text).into()
}
