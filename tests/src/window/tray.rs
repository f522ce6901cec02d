//! A stand-in for a panel with a tray. It ends when it is dropped.

use std::{
    fs::{self, File},
    path::PathBuf,
};

use super::{Desktop, child::Child, until, wait_for};

pub struct TrayHost {
    log: PathBuf,
    _process: Child,
}

impl TrayHost {
    pub fn start(desktop: &Desktop) -> Self {
        let log = desktop.path("run/tray");
        let mut python = desktop.server("/usr/bin/python3 -c");
        python
            .arg(include_str!("tray_host.py"))
            .stdout(File::create(&log).expect("a writable home"));
        let host = Self {
            log,
            _process: Child::spawn(&mut python),
        };
        until("the tray", || host.printed().contains("ready"));
        host
    }

    /// The bus name of the icon that it shows now.
    pub fn icon(&self) -> Option<String> {
        let printed = self.printed();
        let latest = printed
            .lines()
            .filter_map(|line| line.strip_prefix("shown "))
            .next_back()?;
        (!printed.contains(&format!("gone {latest}\n"))).then(|| latest.to_owned())
    }

    #[track_caller]
    pub fn click(&self, desktop: &Desktop, entry: &str) {
        let icon = wait_for("a tray icon", || self.icon());
        desktop
            .tool("/usr/bin/python3", "-c")
            .arg(include_str!("tray_click.py"))
            .arg(icon)
            .arg(entry)
            .ok();
    }

    fn printed(&self) -> String {
        fs::read_to_string(&self.log).unwrap_or_default()
    }
}
