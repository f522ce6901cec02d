//! The window and the limits on its page: it goes nowhere else, opens nothing, and keeps nothing on disk.

use std::{env, error::Error, path::PathBuf, sync::Arc};

use keywright_api::Host;
use tauri::{
    AppHandle, DragDropEvent, Manager, RunEvent, Url, WebviewUrl, WebviewWindow, WebviewWindowBuilder, WindowEvent,
    webview::{NewWindowResponse, PermissionResponse},
};
use tauri_plugin_window_state::StateFlags;

use crate::{backend::Backend, events::Event, ipc, menu, quit, restart::Handover, watch::Watch};

/// Calls `clean_up` before the process ends.
pub fn show_until_quit(
    backend: Arc<Backend>,
    watch: Arc<Watch>,
    handover: Handover,
    clean_up: impl Fn() + 'static,
) -> tauri::Result<()> {
    let context = tauri::generate_context!();
    #[cfg(debug_assertions)]
    let context = crate::live_ui::serve_if_asked(context);
    let remembered = StateFlags::SIZE | StateFlags::MAXIMIZED;
    let app = tauri::Builder::default()
        .manage(backend.clone())
        .manage(watch)
        .plugin(tauri_plugin_window_state::Builder::new().with_state_flags(remembered).build())
        .invoke_handler(tauri::generate_handler![ipc::call, ipc::cancel, ipc::activity, ipc::subscribe])
        .menu(menu::build)
        .setup(move |app| {
            #[cfg(target_os = "linux")]
            crate::caret::wake();
            let window = open(app.handle(), &handover)?;
            // Added after the window, so that their scripts are not put into the page.
            app.handle().plugin(tauri_plugin_dialog::init())?;
            app.handle().plugin(tauri_plugin_notification::init())?;
            app.state::<Arc<Backend>>().desktop.attach(window);
            #[cfg(unix)]
            quit::on_signals(app.handle());
            Ok(())
        })
        .build(context)?;

    app.run(move |app, event| match event {
        RunEvent::MenuEvent(event) if event.id() == menu::QUIT => quit::request(app, &backend),
        RunEvent::MenuEvent(event) => {
            if let Ok(item) = event.id().as_ref().parse() {
                backend.events.send(Event::Menu { item });
            }
        }
        RunEvent::WindowEvent { event: WindowEvent::CloseRequested { api, .. }, .. } => {
            api.prevent_close();
            quit::request(app, &backend);
        }
        RunEvent::WindowEvent { event: WindowEvent::DragDrop(DragDropEvent::Drop { paths, .. }), .. } => {
            offer_first(&backend, &paths);
        }
        RunEvent::Exit => {
            clean_up();
            // Skips the C libraries' destructors, which free locks that their other threads may still be taking.
            #[cfg(target_os = "linux")]
            signal_hook::low_level::exit(0);
        }
        _ => {}
    });
    Ok(())
}

fn offer_first(backend: &Backend, paths: &[PathBuf]) {
    let Some((first, others)) = paths.split_first() else { return };
    backend.core.offer_file(first);
    backend.events.send(Event::Dropped);
    if !others.is_empty() {
        let body = format!("Only {} was opened. Drop the others after it.", first.display());
        backend.desktop.notify("Keywright imports one file at a time", &body);
    }
}

fn open(app: &AppHandle, handover: &Handover) -> Result<WebviewWindow, Box<dyn Error>> {
    // WebDriver can't attach to a private web view.
    let automated = env::var("TAURI_WEBVIEW_AUTOMATION").is_ok_and(|value| value == "true");
    let builder = WebviewWindowBuilder::new(app, "main", WebviewUrl::default())
        .title("Keywright")
        .inner_size(1280.0, 760.0)
        .min_inner_size(900.0, 600.0)
        .prevent_overflow()
        .visible(!handover.minimized)
        .incognito(!automated)
        .general_autofill_enabled(false)
        .on_navigation(is_own_page)
        .on_new_window(|_, _| NewWindowResponse::Deny)
        .on_download(|_, _| false)
        .on_permission_request(|_, _| PermissionResponse::Deny);
    #[cfg(target_os = "linux")]
    let builder = builder.proxy_url(dead_end(app)?);
    let window = match handover.position() {
        Some([x, y]) => builder.position(x, y),
        None => builder,
    }
    .build()?;
    if handover.minimized {
        // GTK must hear it before the window shows, and other systems after.
        window.minimize()?;
        window.show()?;
        window.minimize()?;
    }
    Ok(window)
}

/// A proxy that refuses everything: a port that this process holds and never listens on. WebKit connects to a link's
/// host before it asks whether the link may be followed, and no content security policy covers that.
#[cfg(target_os = "linux")]
fn dead_end(app: &AppHandle) -> Result<Url, Box<dyn Error>> {
    let socket = tokio::net::TcpSocket::new_v4()?;
    socket.bind((std::net::Ipv4Addr::LOCALHOST, 0).into())?;
    let url = format!("http://{}", socket.local_addr()?).parse()?;
    app.manage(socket);
    Ok(url)
}

fn is_own_page(url: &Url) -> bool {
    let (scheme, host) = if cfg!(windows) { ("http", "tauri.localhost") } else { ("tauri", "localhost") };
    (url.scheme(), url.host_str(), url.port()) == (scheme, Some(host), None) && matches!(url.path(), "" | "/")
}
