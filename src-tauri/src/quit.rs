//! The ways in which the window ends. All pass through the event loop, so that the clipboard is cleared after it.

use std::{sync::Arc, thread};

use keywright_core::{Task, commands::GetStatus};
use tauri::AppHandle;
use tauri_plugin_dialog::{DialogExt, MessageDialogButtons, MessageDialogKind};

use crate::backend::Backend;

/// Quits, but asks first while a one-time secret is in memory only.
pub fn request(app: &AppHandle, backend: &Arc<Backend>) {
    let (app, backend) = (app.clone(), backend.clone());
    thread::spawn(move || {
        let status = backend.has_started().then(|| backend.attempt(GetStatus {}, &Task::default())).flatten();
        let unkept = status.and_then(|status| status.held.into_iter().next());
        if unkept.is_none_or(|held| agrees_to_lose(&app, &held.key.name)) {
            app.exit(0);
        }
    });
}

fn agrees_to_lose(app: &AppHandle, name: &str) -> bool {
    app.dialog()
        .message(format!("The secret of “{name}” is not in the vault. After you quit, it can't be shown again."))
        .title("Quit and lose the secret?")
        .kind(MessageDialogKind::Warning)
        .buttons(MessageDialogButtons::OkCancelCustom("Quit anyway".into(), "Go back".into()))
        .blocking_show()
}

/// Ctrl+C in a terminal, or the end of the desktop session.
#[cfg(unix)]
pub fn on_signals(app: &AppHandle) {
    use tokio::signal::unix::{SignalKind, signal};

    for kind in [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::hangup()] {
        let app = app.clone();
        tauri::async_runtime::spawn(async move { signal(kind).ok()?.recv().await.map(|()| app.exit(0)) });
    }
}
