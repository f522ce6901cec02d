//! Keeps the keys that reach the quick window before its page can take them. A name that had lost its first letters could
//! find another key. For the main thread.

use std::cell::RefCell;

use gtk::{gdk::EventKey, glib::Propagation, prelude::WidgetExt};
use tauri::WebviewWindow;

thread_local! {
    /// `None` once the page is ready.
    static HELD: RefCell<Option<Vec<EventKey>>> = const { RefCell::new(None) };
}

pub fn hold(window: &WebviewWindow) -> tauri::Result<()> {
    HELD.set(Some(Vec::new()));
    window.gtk_window()?.connect_key_press_event(|_, key| {
        HELD.with_borrow_mut(|held| {
            let Some(held) = held else { return Propagation::Proceed };
            held.push(key.clone());
            Propagation::Stop
        })
    });
    Ok(())
}

pub fn release(window: &WebviewWindow) {
    let Ok(window) = window.gtk_window() else { return };
    for key in HELD.take().unwrap_or_default() {
        window.event(&key);
    }
}
