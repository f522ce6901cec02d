//! What can be told of a vault, whether or not it is open.

use keywright_model::{ErrorCode, Result, Theme, locked};
use keywright_store::vault::{SlotKind, db, file, slots};
use rusqlite::Connection;

use super::lock;
use crate::{
    app::Call,
    commands::{GetStatus, VaultState, VaultStatus},
};

pub(crate) fn status(call: &Call, _: GetStatus) -> Result<VaultStatus> {
    let app = call.app;
    let directory = &app.options.directory;
    let mut status = VaultStatus {
        state: VaultState::Missing,
        path: directory.display().to_string(),
        demo: app.options.demo,
        problem: None,
        keyring_problem: locked(&app.keyring_problem).clone(),
        slots: Vec::new(),
        needs_passphrase: false,
        can_lock: false,
        at_risk: false,
        last_backup_at: None,
        held: Vec::new(),
        theme: Theme::default(),
    };
    let described = match app.session() {
        Some(session) => {
            status.state = VaultState::Open;
            status.held = app.held_secrets();
            session.vault.read(|db| describe(call, db.sql, &mut status))
        }
        None if file::exists(directory) => {
            status.state = VaultState::Locked;
            file::connect(directory).and_then(|sql| describe(call, &sql, &mut status))
        }
        None => {
            // First run should know beforehand whether the keyring can hold the session.
            status.keyring_problem =
                if call.caller.is_desktop() { app.options.keyring.get("probe").err() } else { None };
            Ok(())
        }
    };
    match described {
        Err(error) if error.code == ErrorCode::VaultLocked => {
            app.close();
            self::status(call, GetStatus {})
        }
        Err(error) => Ok(VaultStatus { state: VaultState::Unusable, problem: Some(error), ..status }),
        Ok(()) => Ok(status),
    }
}

fn describe(call: &Call, sql: &Connection, status: &mut VaultStatus) -> Result<()> {
    status.slots = slots::kinds(sql)?;
    status.theme =
        db::meta::<String>(sql, "theme")?.and_then(|theme| serde_plain::from_str(&theme).ok()).unwrap_or_default();
    status.last_backup_at = db::meta(sql, "last_backup_at")?;
    status.at_risk = status.slots == [SlotKind::Keyring] && status.last_backup_at.is_none();
    status.can_lock = lock::obstacle(sql)?.is_none();
    status.needs_passphrase = status.state == VaultState::Locked && !lock::lets_keyring_open(call, sql)?;
    Ok(())
}
