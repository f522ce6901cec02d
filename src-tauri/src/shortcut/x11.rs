//! A key grab on X11. Not by `global-hotkey`, which here wakes 20 times a second and hides a failure to connect.

use std::{env, error::Error, sync::Arc, thread};

use keywright_api::commands::QuickShortcut;
use tauri::AppHandle;
use x11rb::{
    connection::Connection,
    errors::ReplyError,
    protocol::{
        ErrorKind, Event,
        xproto::{ConnectionExt, Grab, GrabMode, Keycode, Keysym, ModMask, Window},
    },
    rust_connection::RustConnection,
};

use crate::{
    errand::{Errand, Errands},
    events::ShortcutState,
};

const ALT: ModMask = ModMask::M1;
const NUM_LOCK: ModMask = ModMask::M2;

pub struct Shortcut {
    errands: Errands,
    /// Connected when it is first needed.
    server: Option<Server>,
}

struct Server {
    connection: Arc<RustConnection>,
    root: Window,
}

impl Shortcut {
    pub fn new(_: &AppHandle, errands: Errands) -> Self {
        Self { errands, server: None }
    }

    /// In place of the one before.
    pub fn register(&mut self, chosen: QuickShortcut) -> ShortcutState {
        // A grab through XWayland would hear only the keys that go to other X11 programs.
        if env::var_os("WAYLAND_DISPLAY").is_some_and(|display| !display.is_empty()) {
            return ShortcutState::Wayland;
        }
        self.replace_grab(chosen).unwrap_or_else(|error| {
            tracing::warn!(%error, "could not register the global shortcut");
            ShortcutState::Failed
        })
    }

    fn replace_grab(&mut self, chosen: QuickShortcut) -> Result<ShortcutState, Box<dyn Error>> {
        self.server.as_ref().map_or(Ok(()), Server::release)?;
        let (modifiers, letter) = match chosen {
            QuickShortcut::Off => return Ok(ShortcutState::Off),
            QuickShortcut::CtrlShiftSpace => (ModMask::CONTROL | ModMask::SHIFT, ' '),
            QuickShortcut::CtrlAltSpace => (ModMask::CONTROL | ALT, ' '),
            QuickShortcut::CtrlAltK => (ModMask::CONTROL | ALT, 'k'),
        };
        let server = match &mut self.server {
            Some(server) => server,
            unconnected => unconnected.insert(Server::connect(self.errands.clone())?),
        };
        // The keysym of an ASCII character is its code.
        let key = server
            .key_with(letter.into())?
            .ok_or("the keyboard's layout lacks the key")?;
        match server.grab(modifiers, key) {
            Ok(()) => Ok(ShortcutState::Registered),
            Err(ReplyError::X11Error(refusal)) if refusal.error_kind == ErrorKind::Access => {
                server.release()?;
                Ok(ShortcutState::Taken)
            }
            Err(error) => Err(error.into()),
        }
    }
}

impl Server {
    fn connect(errands: Errands) -> Result<Self, Box<dyn Error>> {
        let (connection, screen) = RustConnection::connect(None)?;
        let root = connection.setup().roots[screen].root;
        let connection = Arc::new(connection);
        let listener = connection.clone();
        thread::spawn(move || {
            // While the shortcut is held, the server sends every other key here too.
            let mut is_held = None;
            while let Ok(event) = listener.wait_for_event() {
                match event {
                    Event::KeyPress(press) if is_held.is_none() => {
                        is_held = Some(press.detail);
                        errands.send(Errand::QuickCopy);
                    }
                    Event::KeyRelease(release) if is_held == Some(release.detail) => is_held = None,
                    _ => {}
                }
            }
        });
        Ok(Self { connection, root })
    }

    fn key_with(&self, symbol: Keysym) -> Result<Option<Keycode>, ReplyError> {
        let (first, last) = (self.connection.setup().min_keycode, self.connection.setup().max_keycode);
        let layout = self.connection.get_keyboard_mapping(first, last - first + 1)?.reply()?;
        let mut keys = layout
            .keysyms
            .chunks(layout.keysyms_per_keycode.into())
            .zip(first..=last);
        Ok(keys.find(|(symbols, _)| symbols.contains(&symbol)).map(|(_, key)| key))
    }

    /// X11 counts Caps Lock and Num Lock as modifiers, so each of their states needs a grab.
    fn grab(&self, modifiers: ModMask, key: Keycode) -> Result<(), ReplyError> {
        for locks in [ModMask::default(), ModMask::LOCK, NUM_LOCK, ModMask::LOCK | NUM_LOCK] {
            let mode = GrabMode::ASYNC;
            self.connection
                .grab_key(false, self.root, modifiers | locks, key, mode, mode)?
                .check()?;
        }
        Ok(())
    }

    fn release(&self) -> Result<(), ReplyError> {
        self.connection.ungrab_key(Grab::ANY, self.root, ModMask::ANY)?.check()
    }
}
