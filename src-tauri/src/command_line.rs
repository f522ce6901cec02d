//! Hears what the command line does with the same vault.

use std::time::SystemTime;

use keywright_api::{Keywright, Signal};

pub struct CommandLine {
    activity: Option<SystemTime>,
    unlock: Option<SystemTime>,
}

impl CommandLine {
    pub fn heard_so_far(core: &Keywright) -> Self {
        Self {
            activity: core.last_signal(Signal::Activity),
            unlock: core.last_signal(Signal::Unlocked),
        }
    }

    /// Whether the signal has been sent since this was last asked.
    pub fn has_sent(&mut self, core: &Keywright, signal: Signal) -> bool {
        let heard = match signal {
            Signal::Activity => &mut self.activity,
            Signal::Unlocked => &mut self.unlock,
        };
        let latest = core.last_signal(signal);
        let is_new = latest.is_some() && latest != *heard;
        *heard = latest;
        is_new
    }
}
