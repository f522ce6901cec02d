//! The global shortcut that opens quick copy.

#[cfg(not(target_os = "linux"))]
mod native;
#[cfg(target_os = "linux")]
mod x11;

#[cfg(not(target_os = "linux"))]
pub use native::Shortcut;
#[cfg(target_os = "linux")]
pub use x11::Shortcut;
