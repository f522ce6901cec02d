//! Lock ends in a new process. Whatever was typed, pasted or revealed has passed through WebKit's and the toolkit's own
//! buffers, here and in the web view's processes. Nothing can wipe those, so they are all given back to the system.

use std::{error::Error, path::Path, process::Command};

use clap::Args;
use tauri::{Manager, WebviewWindow};

/// What the next process needs in order to take this one's place.
#[derive(Args, Clone, Default)]
pub struct Handover {
    /// Lock the vault, and start at the lock screen
    #[arg(long, conflicts_with = "demo")]
    pub locked: bool,
    /// This process follows one that closed the vault. Locking again would undo an unlock that came in between.
    #[arg(long, hide = true)]
    pub restarted: bool,
    #[arg(long, hide = true, num_args = 2, allow_negative_numbers = true)]
    at: Vec<f64>,
    /// The user was working elsewhere, and a new window must not take their keys or cover their work.
    #[arg(long, hide = true)]
    pub minimized: bool,
    /// The window was closed to the tray. It is shown minimized if no tray answers.
    #[arg(long, hide = true, conflicts_with = "minimized")]
    pub hidden: bool,
}

impl Handover {
    pub fn position(&self) -> Option<[f64; 2]> {
        self.at.as_slice().try_into().ok()
    }
}

/// Returns `Ok` only where the next process is a child, and this one must then end.
pub fn at_lock_screen(window: &WebviewWindow, vault: &Path, lock_is_unrecorded: bool) -> Result<(), Box<dyn Error>> {
    let mut command = Command::new(tauri::process::current_binary(&window.env())?);
    command.arg(if lock_is_unrecorded { "--locked" } else { "--restarted" });
    command.arg("--vault").arg(std::path::absolute(vault)?);
    let is_hidden = !window.is_visible()? && !window.is_minimized()?;
    if is_hidden {
        command.arg("--hidden");
    } else if !window.is_focused()? {
        command.arg("--minimized");
    }
    // Windows parks a minimized window far off the screen.
    let is_parked = cfg!(windows) && window.is_minimized()?;
    if !is_hidden
        && !is_parked
        && let Ok(corner) = window.outer_position()
    {
        let corner = corner.to_logical::<f64>(window.scale_factor()?);
        command
            .arg("--at")
            .args([corner.x, corner.y].map(|offset| offset.to_string()));
    }
    #[cfg(target_os = "linux")]
    {
        // All but the standard streams. WebKit's own files would otherwise pile up with every Lock.
        close_fds::set_fds_cloexec_threadsafe(3, &[]);
        // Keeping the process id keeps it in its terminal and its desktop session.
        Err(std::os::unix::process::CommandExt::exec(&mut command).into())
    }
    #[cfg(not(target_os = "linux"))]
    {
        command.spawn()?;
        Ok(())
    }
}

/// The web views from before a restart are still this process's children, and nothing else waits for them.
pub fn collect_ended_web_views() {
    #[cfg(target_os = "linux")]
    while let Ok(Some(_)) = rustix::process::wait(rustix::process::WaitOptions::NOHANG) {}
}
