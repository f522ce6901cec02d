//! The user's settings. They are sealed, so that editing the file can't switch the idle lock off.

use serde_json::Value;

use crate::{
    Error, Result,
    app::Context,
    commands::{Action, GetSettings, SaveSettings, Settings, Theme},
    history,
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

pub(crate) fn were_ever_saved(db: &Db) -> Result<bool> {
    Ok(db.open(Address::of_vault("settings"))?.is_some())
}

/// One setting that differs, by the name and the values that `keywright settings` shows.
pub(crate) struct Difference {
    pub name: String,
    pub before: String,
    pub after: String,
}

pub(crate) fn differences(before: &Settings, after: &Settings) -> Result<Vec<Difference>> {
    let before = serde_json::to_value(before).map_err(Error::internal)?;
    let after = serde_json::to_value(after).map_err(Error::internal)?;
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let changed = after.as_object().into_iter().flatten().filter(|(name, value)| before[name.as_str()] != **value);
    Ok(changed
        .map(|(name, value)| Difference { name: name.clone(), before: plain(&before[name]), after: plain(value) })
        .collect())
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
    // Settings that no longer open are replaced as if they had been the defaults.
    for Difference { name, before, after } in differences(&load(db).unwrap_or_default(), settings)? {
        history::record_other(db, Action::Vault, "Settings", format!("Changed {name} from {before} to {after}"))?;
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
