//! Showing a window and giving it the keyboard.

use tauri::WebviewWindow;

#[cfg(not(target_os = "linux"))]
pub fn bring_forward(window: &WebviewWindow) -> tauri::Result<()> {
    window.show()?;
    window.unminimize()?;
    window.set_focus()
}

/// Tauri's own `set_focus` does nothing to a window that is only about to be shown. It also gives the time of the last
/// key that Keywright got, and an X11 window manager refuses the focus if another program has had one since.
#[cfg(target_os = "linux")]
pub fn bring_forward(window: &WebviewWindow) -> tauri::Result<()> {
    use gdkx11::{X11Window, x11_get_server_time};
    use gtk::prelude::{Cast, GtkWindowExt, WidgetExt};

    let target = window.clone();
    window.run_on_main_thread(move || {
        let Ok(window) = target.gtk_window() else { return };
        window.set_accept_focus(true);
        window.show_all();
        window.deiconify();
        let on_x11 = window.window().and_then(|surface| surface.downcast::<X11Window>().ok());
        window.present_with_time(on_x11.map_or(0, |surface| x11_get_server_time(&surface)));
    })
}
