//! The ways in which the window ends. All pass through the event loop, so that the clipboard is cleared after it.

use std::{sync::Arc, thread};

use tauri::AppHandle;
use tauri_plugin_dialog::{DialogExt, MessageDialogButtons, MessageDialogKind};

use crate::backend::Backend;

/// Quits, but asks first while a one-time secret is in memory only.
pub fn request(app: &AppHandle, backend: &Arc<Backend>) {
    let (app, backend) = (app.clone(), backend.clone());
    thread::spawn(move || {
        if !backend.core.holds_a_secret() || agrees_to_lose_it(&app) {
            app.exit(0);
        }
    });
}

fn agrees_to_lose_it(app: &AppHandle) -> bool {
    app.dialog()
        .message("A new key's secret is not in the vault. After you quit, it can't be shown again.")
        .title("Quit and lose the secret?")
        .kind(MessageDialogKind::Warning)
        .buttons(MessageDialogButtons::OkCancelCustom(
            "Quit anyway".into(),
            "Go back".into(),
        ))
        .blocking_show()
}

/// Ctrl+C in a terminal, or the end of the desktop session.
#[cfg(unix)]
pub fn on_signals(app: &AppHandle) {
    use tokio::signal::unix::{SignalKind, signal};

    for kind in [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::hangup()] {
        let app = app.clone();
        tauri::async_runtime::spawn(async move {
            if let Ok(mut signals) = signal(kind)
                && signals.recv().await.is_some()
            {
                app.exit(0);
            }
        });
    }
}
