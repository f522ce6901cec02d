//! The user's settings.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use ts_rs::TS;

use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
#[serde(default)]
pub struct Settings {
    pub theme: Theme,
    /// 0 is never.
    pub lock_after_minutes: u32,
    pub clipboard_seconds: u32,
    pub sync_at_start: bool,
    /// 0 is never.
    pub sync_every_minutes: u32,
    /// The age at which a key is overdue for rotation. 0 is never.
    pub rotate_after_days: u32,
    pub notifications: bool,
    pub quick_shortcut: QuickShortcut,
    /// With it, closing the window leaves Keywright running.
    pub tray_icon: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Theme {
    #[default]
    System,
    Light,
    Dark,
}

/// The keys that open quick copy from any program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum QuickShortcut {
    #[default]
    CtrlShiftSpace,
    CtrlAltSpace,
    CtrlAltK,
    Off,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            theme: Theme::System,
            lock_after_minutes: 15,
            clipboard_seconds: 30,
            sync_at_start: true,
            sync_every_minutes: 60,
            rotate_after_days: 90,
            notifications: true,
            quick_shortcut: QuickShortcut::default(),
            tray_icon: false,
        }
    }
}

/// One setting that differs, by the name and the values that `keywright settings` shows.
pub struct SettingChange {
    pub name: String,
    pub before: String,
    pub after: String,
}

impl Settings {
    pub fn check(&self) -> Result<()> {
        for (field, value, allowed) in [
            ("clipboard_seconds", self.clipboard_seconds, 1..=600),
            ("lock_after_minutes", self.lock_after_minutes, 0..=10_080),
            ("sync_every_minutes", self.sync_every_minutes, 0..=10_080),
            ("rotate_after_days", self.rotate_after_days, 0..=3650),
        ] {
            if !allowed.contains(&value) {
                let message = format!("Enter a number from {} to {}.", allowed.start(), allowed.end());
                return Err(Error::at_field(field, message));
            }
        }
        Ok(())
    }

    pub fn changes_to(&self, after: &Self) -> Result<Vec<SettingChange>> {
        let before = serde_json::to_value(self).map_err(Error::internal)?;
        let after = serde_json::to_value(after).map_err(Error::internal)?;
        let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let changed = after
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(name, value)| before[name.as_str()] != **value);
        Ok(changed
            .map(|(name, value)| SettingChange {
                name: name.clone(),
                before: plain(&before[name]),
                after: plain(value),
            })
            .collect())
    }
}
