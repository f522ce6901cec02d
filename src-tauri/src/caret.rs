//! Keeps the caret from being an idle window's only work. GTK's own text fields stop blinking when they are left alone.
//! WebKit's never do, and with blinking switched off it redraws the caret at every frame.

use std::{sync::OnceLock, time::Duration};

use gtk::{Settings, glib, prelude::GtkSettingsExt};

/// A caret that is off comes back within this time of blinking being switched off.
const ONE_BLINK: Duration = Duration::from_secs(1);
const DAYS_IN_MILLISECONDS: i32 = 500_000_000;

/// For the main thread, like `wake`.
pub fn rest() {
    if let Some(settings) = Settings::default() {
        settings.set_gtk_cursor_blink(false);
        glib::timeout_add_local_once(ONE_BLINK, move || freeze_if_steady(&settings));
    }
}

/// Goes back to the settings that the desktop had at the first call.
pub fn wake() {
    static USUAL: OnceLock<(bool, i32)> = OnceLock::new();
    if let Some(settings) = Settings::default() {
        let (blinks, time) = *USUAL.get_or_init(|| (settings.is_gtk_cursor_blink(), settings.gtk_cursor_blink_time()));
        settings.set_gtk_cursor_blink(blinks);
        settings.set_gtk_cursor_blink_time(time);
        freeze_if_steady(&settings);
    }
}

/// A caret that blinks every few days looks steady, and costs nothing.
fn freeze_if_steady(settings: &Settings) {
    if !settings.is_gtk_cursor_blink() {
        settings.set_gtk_cursor_blink_time(DAYS_IN_MILLISECONDS);
        settings.set_gtk_cursor_blink(true);
    }
}
