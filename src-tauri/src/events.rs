//! What the shell tells the page without being asked.

use std::sync::Mutex;

use keywright_core::{Progress, commands::SyncReport};
use serde::Serialize;
use tauri::ipc::Channel;

use crate::backend::locked;

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Event {
    /// `task` is `None` for a background sync.
    Progress {
        task: Option<u64>,
        progress: Progress,
    },
    Changed,
    Locked,
    Synced {
        report: SyncReport,
    },
    ClipboardCleared,
    Dropped,
    Menu {
        item: String,
    },
}

#[derive(Default)]
pub struct Events(Mutex<Option<Channel<Event>>>);

impl Events {
    pub fn subscribe(&self, channel: Channel<Event>) {
        *locked(&self.0) = Some(channel);
    }

    pub fn has_subscriber(&self) -> bool {
        locked(&self.0).is_some()
    }

    /// An event that nobody hears is dropped: a page reads the present state when it loads.
    pub fn send(&self, event: Event) {
        let channel = locked(&self.0).clone();
        if let Some(channel) = channel {
            let _ = channel.send(event);
        }
    }
}
