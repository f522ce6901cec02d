//! The four things that the page may invoke.

use std::sync::Arc;

use keywright_core::{Error, Result};
use tauri::{
    State,
    ipc::{Channel, Response},
};

use crate::{backend::Backend, events::Event};

type Shared<'a> = State<'a, Arc<Backend>>;

#[tauri::command]
pub async fn call(backend: Shared<'_>, name: String, request: serde_json::Value, task: u64) -> Result<Response> {
    let backend = backend.inner().clone();
    let reply = tauri::async_runtime::spawn_blocking(move || backend.call(&name, request, task)).await;
    // A panic's own message is dropped: it could quote a secret.
    reply.map_err(|_| Error::internal("a command stopped unexpectedly"))?.map(Response::new)
}

#[tauri::command]
pub fn cancel(backend: Shared<'_>, task: u64) {
    backend.cancel(task);
}

#[tauri::command]
pub fn activity(backend: Shared<'_>) {
    backend.watch.note_activity();
}

#[tauri::command]
pub fn subscribe(backend: Shared<'_>, channel: Channel<Event>) {
    backend.events.subscribe(channel);
}
