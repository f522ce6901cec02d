//! The small search window. It is made when it is asked for, and destroyed after use.

use std::{
    error::Error,
    sync::{
        atomic::{AtomicBool, AtomicU64, Ordering},
        mpsc,
    },
};

use tauri::{
    AppHandle, Manager, Theme, WebviewUrl, WebviewWindow, WebviewWindowBuilder, WindowEvent, Wry, menu::Menu,
    window::Color,
};

use crate::{
    errand::{Errand, Errands},
    focus, web_view,
};

/// `--page` of the dark theme. A web view is white until its page has loaded.
const DARK_PAGE: Color = Color(0x15, 0x17, 0x1c, 0xff);

type Builder<'a> = WebviewWindowBuilder<'a, Wry, AppHandle>;
type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// Not for the main thread, which it waits for.
pub fn open(main: &WebviewWindow, errands: &Errands) -> Outcome<()> {
    if let Some(window) = find(main.app_handle()) {
        return Ok(focus::bring_forward(&window)?);
    }
    let (app, errands) = (main.app_handle().clone(), errands.clone());
    let is_dark = main.theme()? == Theme::Dark;
    let (done, outcome) = mpsc::channel();
    let make = move |adapt: &dyn Fn(Builder) -> Builder| {
        let _ = done.send(describe(&app, is_dark).and_then(|builder| show(adapt(builder), errands)));
    };
    // On Linux a second private view would get a session of its own, to which Tauri serves no page. So it shares the main
    // view's session and process, which is quicker too.
    #[cfg(target_os = "linux")]
    main.with_webview(move |view| make(&|builder| builder.with_related_view(view.inner())))?;
    #[cfg(not(target_os = "linux"))]
    make(&|builder| builder);
    outcome.recv()?
}

pub fn close(app: &AppHandle) {
    if let Some(window) = find(app) {
        let _ = window.destroy();
    }
}

pub fn is_open(app: &AppHandle) -> bool {
    find(app).is_some()
}

fn find(app: &AppHandle) -> Option<WebviewWindow> {
    app.webview_windows()
        .into_values()
        .find(|window| window.label() != web_view::MAIN)
}

fn describe(app: &AppHandle, is_dark: bool) -> Outcome<Builder<'_>> {
    // A label is never used again: it tells a page's calls from those of a page before it.
    static MADE: AtomicU64 = AtomicU64::new(0);
    let label = format!("quick-{}", MADE.fetch_add(1, Ordering::Relaxed));
    let builder = web_view::limited(app, &label, WebviewUrl::App("#quick".into()))?
        .title("Keywright quick copy")
        .inner_size(560.0, 364.0)
        // Or it would get the main window's.
        .menu(Menu::new(app)?)
        .center()
        .resizable(false)
        .decorations(false)
        .always_on_top(true)
        .skip_taskbar(true)
        .visible(false);
    Ok(if is_dark {
        builder.background_color(DARK_PAGE)
    } else {
        builder
    })
}

fn show(builder: Builder, errands: Errands) -> Outcome<()> {
    let window = builder.build()?;
    let has_had_focus = AtomicBool::new(false);
    let (app, label) = (window.app_handle().clone(), window.label().to_owned());
    window.on_window_event(move |event| match event {
        WindowEvent::Focused(true) => has_had_focus.store(true, Ordering::Relaxed),
        WindowEvent::Focused(false) if has_had_focus.load(Ordering::Relaxed) => {
            if let Some(window) = app.get_webview_window(&label) {
                let _ = window.destroy();
            }
        }
        WindowEvent::Destroyed => errands.send(Errand::QuickWindowClosed),
        _ => {}
    });
    window.remove_menu()?;
    #[cfg(target_os = "linux")]
    crate::type_ahead::hold(&window)?;
    // Before its page has loaded, so that what is typed meanwhile does not go to another program.
    Ok(focus::bring_forward(&window)?)
}
