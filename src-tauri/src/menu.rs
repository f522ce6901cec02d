//! The native menu. Its items are passed to the page, which also owns their keyboard shortcuts.

use tauri::{
    AppHandle,
    menu::{AboutMetadata, Menu, SubmenuBuilder},
};

use crate::events::MenuItem;

pub const QUIT: &str = "quit";

pub fn build(app: &AppHandle) -> tauri::Result<Menu<tauri::Wry>> {
    let about = Some(AboutMetadata {
        name: Some("Keywright".into()),
        version: Some(env!("CARGO_PKG_VERSION").into()),
        comments: Some(env!("CARGO_PKG_DESCRIPTION").into()),
        license: Some(env!("CARGO_PKG_LICENSE").into()),
        icon: app.default_window_icon().cloned(),
        ..AboutMetadata::default()
    });
    // Not the system's own item, which would end the process without asking about a secret that is still shown.
    let quit = tauri::menu::MenuItem::with_id(app, QUIT, "&Quit Keywright", true, Some("CmdOrCtrl+Q"))?;
    let submenu = |title| SubmenuBuilder::new(app, title);

    let file = submenu("&File")
        .text(MenuItem::NewKey, "&New key…")
        .text(MenuItem::Import, "&Import…")
        .text(MenuItem::Backup, "&Back up…")
        .text(MenuItem::Restore, "&Restore…");
    let vault = submenu("&Vault")
        .text(MenuItem::Sync, "&Sync")
        .text(MenuItem::Identify, "&Which key is this?")
        .text(MenuItem::Palette, "&Command palette")
        .separator()
        .text(MenuItem::Lock, "&Lock");
    let help = submenu("&Help").text(MenuItem::Shortcuts, "&Keyboard shortcuts");

    let submenus = if cfg!(target_os = "macos") {
        let keywright = submenu("Keywright")
            .about(about)
            .separator()
            .text(MenuItem::Settings, "Settings…")
            .separator();
        vec![
            keywright.hide().hide_others().show_all().separator().item(&quit),
            file,
            // Without these items, their shortcuts don't work in a text field on macOS.
            submenu("Edit")
                .undo()
                .redo()
                .separator()
                .cut()
                .copy()
                .paste()
                .select_all(),
            vault,
            submenu("Window").minimize().maximize().fullscreen().close_window(),
            help,
        ]
    } else {
        vec![
            file.separator()
                .text(MenuItem::Settings, "&Settings")
                .separator()
                .item(&quit),
            vault,
            help.about(about),
        ]
    };
    let menu = Menu::new(app)?;
    for submenu in submenus {
        menu.append(&submenu.build()?)?;
    }
    Ok(menu)
}

/// Greys out, or brings back, the items that are passed to the page. It has no use for them without an open vault.
pub fn enable(app: &AppHandle, enabled: bool) {
    let submenus = app.menu().and_then(|menu| menu.items().ok()).unwrap_or_default();
    let items = submenus
        .iter()
        .filter_map(|submenu| submenu.as_submenu()?.items().ok())
        .flatten();
    for item in items.filter(|item| item.id() != QUIT) {
        if let Some(item) = item.as_menuitem() {
            let _ = item.set_enabled(enabled);
        }
    }
}
