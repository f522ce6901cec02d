//! All that a page may invoke.

use std::sync::Arc;

use keywright_api::{Error, Result};
use tauri::{
    AppHandle, State, Webview, WebviewWindow,
    ipc::{Channel, Response},
};

use crate::{
    backend::{Backend, CallId},
    events::{Event, StandbyStatus},
    quick,
    watch::Watch,
    web_view,
};

type Shared<'a, T> = State<'a, Arc<T>>;

#[tauri::command]
pub async fn call(
    page: Webview,
    backend: Shared<'_, Backend>,
    watch: Shared<'_, Watch>,
    name: String,
    request: serde_json::Value,
    task: u64,
) -> Result<Response> {
    let backend = backend.inner().clone();
    let watch = watch.inner().clone();
    let id = CallId {
        window: page.label().to_owned(),
        task,
    };
    let running = tauri::async_runtime::spawn_blocking(move || {
        let reply = backend.call(&name, request, &id);
        watch.note_call_ended(&name);
        reply
    });
    // A panic's own message is dropped: it could quote a secret.
    let reply = running
        .await
        .map_err(|_| Error::internal("a command stopped unexpectedly"))?;
    reply.map(Response::new)
}

#[tauri::command]
pub fn cancel(page: Webview, backend: Shared<'_, Backend>, task: u64) {
    backend.cancel(&CallId {
        window: page.label().to_owned(),
        task,
    });
}

#[tauri::command]
pub async fn activity(backend: Shared<'_, Backend>, watch: Shared<'_, Watch>) -> Result<()> {
    watch.note_activity();
    // An agent in another process has an idle lock of its own.
    backend.core.report_activity();
    Ok(())
}

#[tauri::command]
pub fn subscribe(page: Webview, backend: Shared<'_, Backend>, channel: Channel<Event>) {
    if page.label() == web_view::MAIN {
        backend.events.subscribe(channel);
    }
}

#[tauri::command]
pub fn standby_status(backend: Shared<'_, Backend>) -> StandbyStatus {
    backend.desktop.standby_status()
}

/// The quick window's page can take keys now.
#[tauri::command]
pub fn quick_is_ready(#[cfg_attr(not(target_os = "linux"), allow(unused))] window: WebviewWindow) {
    #[cfg(target_os = "linux")]
    crate::type_ahead::release(&window);
}

#[tauri::command]
pub async fn close_quick(app: AppHandle) {
    quick::close(&app);
}
