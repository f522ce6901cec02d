//! The four things that the page may invoke.

use std::sync::Arc;

use keywright_api::{Error, Result};
use tauri::{
    State,
    ipc::{Channel, Response},
};

use crate::{backend::Backend, events::Event, watch::Watch};

type Shared<'a, T> = State<'a, Arc<T>>;

#[tauri::command]
pub async fn call(
    backend: Shared<'_, Backend>,
    watch: Shared<'_, Watch>,
    name: String,
    request: serde_json::Value,
    task: u64,
) -> Result<Response> {
    let backend = backend.inner().clone();
    let watch = watch.inner().clone();
    let running = tauri::async_runtime::spawn_blocking(move || {
        let reply = backend.call(&name, request, task);
        watch.note_call_ended(&name);
        reply
    });
    // A panic's own message is dropped: it could quote a secret.
    let reply = running.await.map_err(|_| Error::internal("a command stopped unexpectedly"))?;
    reply.map(Response::new)
}

#[tauri::command]
pub fn cancel(backend: Shared<'_, Backend>, task: u64) {
    backend.cancel(task);
}

#[tauri::command]
pub async fn activity(backend: Shared<'_, Backend>, watch: Shared<'_, Watch>) -> Result<()> {
    watch.note_activity();
    // An agent in another process has an idle lock of its own.
    backend.core.report_activity();
    Ok(())
}

#[tauri::command]
pub fn subscribe(backend: Shared<'_, Backend>, channel: Channel<Event>) {
    backend.events.subscribe(channel);
}
