//! An icon in the menu bar of macOS, or the notification area of Windows.

use std::sync::Once;

use tauri::{AppHandle, menu::MenuBuilder, tray::TrayIconBuilder};

use super::{MENU, TITLE};
use crate::errand::{Errand, Errands};

pub struct Tray(AppHandle);

impl Tray {
    pub fn show(app: &AppHandle, errands: Errands) -> Self {
        let made = make(app).inspect_err(|error| tracing::warn!(%error, "could not show the tray icon"));
        errands.send(Errand::TrayAnswered {
            shows_icon: made.is_ok(),
        });
        // A listener outlasts the icon that it was added for.
        static LISTENING: Once = Once::new();
        LISTENING.call_once(|| {
            app.on_menu_event(move |_, event| {
                if let Some((_, errand)) = MENU.into_iter().find(|(label, _)| event.id() == *label) {
                    errands.send(errand);
                }
            });
        });
        Self(app.clone())
    }
}

impl Drop for Tray {
    fn drop(&mut self) {
        let app = self.0.clone();
        let _ = self.0.run_on_main_thread(move || drop(app.remove_tray_by_id(TITLE)));
    }
}

fn make(app: &AppHandle) -> tauri::Result<()> {
    let menu = MENU
        .into_iter()
        .fold(MenuBuilder::new(app), |menu, (label, _)| menu.text(label, label))
        .build()?;
    let mut tray = TrayIconBuilder::with_id(TITLE).tooltip(TITLE).menu(&menu);
    if let Some(icon) = app.default_window_icon() {
        tray = tray.icon(icon.clone());
    }
    tray.build(app).map(drop)
}
