//! The user's settings. They are sealed, so that editing the file can't switch the idle lock off.

use crate::{
    Error, Result,
    app::Context,
    commands::{GetSettings, SaveSettings, Settings, Theme},
    vault::{Address, Db},
};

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
        }
    }
}

pub(crate) fn load(db: &Db) -> Result<Settings> {
    Ok(db.open_json(Address::of_vault("settings"))?.unwrap_or_default())
}

pub(crate) fn store(db: &Db, settings: &Settings) -> Result<()> {
    for (field, value, allowed) in [
        ("clipboard_seconds", settings.clipboard_seconds, 1..=600),
        ("lock_after_minutes", settings.lock_after_minutes, 0..=10_080),
        ("sync_every_minutes", settings.sync_every_minutes, 0..=10_080),
        ("rotate_after_days", settings.rotate_after_days, 0..=3650),
    ] {
        if !allowed.contains(&value) {
            return Err(Error::at_field(
                field,
                format!("Enter a number from {} to {}.", allowed.start(), allowed.end()),
            ));
        }
    }
    db.set_meta("theme", settings.theme)?;
    db.seal_json(Address::of_vault("settings"), settings)
}

pub(crate) fn get(cx: &Context, _: GetSettings) -> Result<Settings> {
    cx.read(load)
}

pub(crate) fn save(cx: &Context, request: SaveSettings) -> Result<Settings> {
    cx.write(|db| store(db, &request.settings))?;
    Ok(request.settings)
}
