//! A hot key on macOS and Windows, where it belongs to the thread that runs the event loop.

use std::{cell::RefCell, sync::mpsc};

use global_hotkey::{
    Error, GlobalHotKeyEvent, GlobalHotKeyManager, HotKeyState,
    hotkey::{Code, HotKey, Modifiers},
};
use keywright_api::commands::QuickShortcut;
use tauri::AppHandle;

use crate::{
    errand::{Errand, Errands},
    events::ShortcutState,
};

thread_local! {
    static REGISTERED: RefCell<Option<(GlobalHotKeyManager, HotKey)>> = const { RefCell::new(None) };
}

pub struct Shortcut(AppHandle);

impl Shortcut {
    pub fn new(app: &AppHandle, errands: Errands) -> Self {
        GlobalHotKeyEvent::set_event_handler(Some(move |event: GlobalHotKeyEvent| {
            if event.state == HotKeyState::Pressed {
                errands.send(Errand::QuickCopy);
            }
        }));
        Self(app.clone())
    }

    /// In place of the one before.
    pub fn register(&mut self, chosen: QuickShortcut) -> ShortcutState {
        let (done, outcome) = mpsc::channel();
        let _ = self.0.run_on_main_thread(move || {
            let _ = done.send(match replace(chosen) {
                Ok(state) => state,
                Err(Error::AlreadyRegistered(_)) => ShortcutState::Taken,
                Err(error) => {
                    tracing::warn!(%error, "could not register the global shortcut");
                    ShortcutState::Failed
                }
            });
        });
        outcome.recv().unwrap_or(ShortcutState::Failed)
    }
}

fn replace(chosen: QuickShortcut) -> Result<ShortcutState, Error> {
    if let Some((manager, key)) = REGISTERED.take() {
        manager.unregister(key)?;
    }
    let (modifiers, code) = match chosen {
        QuickShortcut::Off => return Ok(ShortcutState::Off),
        QuickShortcut::CtrlShiftSpace => (Modifiers::CONTROL | Modifiers::SHIFT, Code::Space),
        QuickShortcut::CtrlAltSpace => (Modifiers::CONTROL | Modifiers::ALT, Code::Space),
        QuickShortcut::CtrlAltK => (Modifiers::CONTROL | Modifiers::ALT, Code::KeyK),
    };
    let (manager, key) = (GlobalHotKeyManager::new()?, HotKey::new(Some(modifiers), code));
    manager.register(key)?;
    REGISTERED.set(Some((manager, key)));
    Ok(ShortcutState::Registered)
}
