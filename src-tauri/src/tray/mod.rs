//! The tray icon. It is there until it is dropped, and says by `Errand::TrayAnswered` whether the desktop shows it.

#[cfg(not(target_os = "linux"))]
mod native;
#[cfg(target_os = "linux")]
mod status_notifier;

#[cfg(not(target_os = "linux"))]
pub use native::Tray;
#[cfg(target_os = "linux")]
pub use status_notifier::Tray;

use crate::errand::Errand;

const TITLE: &str = "Keywright";
const MENU: [(&str, Errand); 4] = [
    ("Open", Errand::Open),
    ("Quick copy", Errand::QuickCopy),
    ("Lock", Errand::Lock),
    ("Quit", Errand::Quit),
];
