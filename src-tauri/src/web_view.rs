//! The limits on every page: it goes nowhere else, opens nothing, and keeps nothing on disk.

use std::{env, io};

use tauri::{
    AppHandle, Url, WebviewUrl, WebviewWindowBuilder, Wry,
    webview::{NewWindowResponse, PermissionResponse},
};

/// The label of the main window.
pub const MAIN: &str = "main";

pub fn limited<'a>(
    app: &'a AppHandle,
    label: &str,
    page: WebviewUrl,
) -> io::Result<WebviewWindowBuilder<'a, Wry, AppHandle>> {
    // WebDriver can't attach to a private web view.
    let automated = env::var("TAURI_WEBVIEW_AUTOMATION").is_ok_and(|value| value == "true");
    let builder = WebviewWindowBuilder::new(app, label, page)
        .incognito(!automated)
        .general_autofill_enabled(false)
        .on_navigation(is_own_page)
        .on_new_window(|_, _| NewWindowResponse::Deny)
        .on_download(|_, _| false)
        .on_permission_request(|_, _| PermissionResponse::Deny);
    #[cfg(target_os = "linux")]
    let builder = builder.proxy_url(dead_end(app)?);
    Ok(builder)
}

/// A proxy that refuses everything: a port that this process holds and never listens on. WebKit connects to a link's
/// host before it asks whether the link may be followed, and no content security policy covers that.
#[cfg(target_os = "linux")]
fn dead_end(app: &AppHandle) -> io::Result<Url> {
    use tauri::Manager;
    use tokio::net::TcpSocket;

    if app.try_state::<TcpSocket>().is_none() {
        let socket = TcpSocket::new_v4()?;
        socket.bind((std::net::Ipv4Addr::LOCALHOST, 0).into())?;
        app.manage(socket);
    }
    format!("http://{}", app.state::<TcpSocket>().local_addr()?)
        .parse()
        .map_err(io::Error::other)
}

fn is_own_page(url: &Url) -> bool {
    let (scheme, host) = if cfg!(windows) {
        ("http", "tauri.localhost")
    } else {
        ("tauri", "localhost")
    };
    (url.scheme(), url.host_str(), url.port()) == (scheme, Some(host), None) && matches!(url.path(), "" | "/")
}
