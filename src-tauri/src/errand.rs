//! What `standby` is told, by the shortcut, the tray, a second start and the rest of the shell.

use std::sync::mpsc::{self, Receiver, Sender};

use keywright_api::commands::QuickShortcut;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Errand {
    Open,
    QuickCopy,
    Lock,
    Quit,
    /// The user has closed the main window, which a tray icon outlasts.
    Hide,
    Follow {
        shortcut: QuickShortcut,
        tray_icon: bool,
    },
    TrayAnswered {
        shows_icon: bool,
    },
    VaultOpened,
    VaultLocked,
    QuickWindowClosed,
}

#[derive(Clone)]
pub struct Errands(Sender<Errand>);

impl Errands {
    pub fn new() -> (Self, Receiver<Errand>) {
        let (sender, receiver) = mpsc::channel();
        (Self(sender), receiver)
    }

    /// Never waits, so any thread may call it.
    pub fn send(&self, errand: Errand) {
        let _ = self.0.send(errand);
    }
}
