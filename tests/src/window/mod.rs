//! Drives the built app in a real window, on a desktop of its own: X server, both buses, keyring and clipboard.

mod app;
mod child;
mod desktop;
mod driver;
mod memory;
mod page;
pub mod processes;
mod tray;
mod wait;

pub use app::App;
pub use desktop::Desktop;
pub use page::Page;
pub use tray::TrayHost;
pub use wait::{until, wait_for};
