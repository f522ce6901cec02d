//! What can be told of a vault, whether or not it is open.

use rusqlite::Connection;

use super::{access::LAST_BACKUP_AT, db, file, lock, slots};
use crate::{
    ErrorCode, Keywright, Result,
    app::locked,
    commands::{GetStatus, SlotKind, Theme, VaultState, VaultStatus},
    keys::held,
};

pub(crate) fn status(app: &Keywright, _: GetStatus) -> Result<VaultStatus> {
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
            (status.state, status.held) = (VaultState::Open, held::waiting(app));
            session.vault.read(|db| describe(app, db.sql, &mut status))
        }
        None if file::exists(directory) => {
            status.state = VaultState::Locked;
            file::connect(directory).and_then(|sql| describe(app, &sql, &mut status))
        }
        None => {
            // First run should know beforehand whether the keyring can hold the session.
            status.keyring_problem = app.options.host.as_ref().and_then(|_| app.options.keyring.get("probe").err());
            Ok(())
        }
    };
    match described {
        Err(error) if error.code == ErrorCode::VaultLocked => {
            app.close();
            self::status(app, GetStatus {})
        }
        Err(error) => Ok(VaultStatus { state: VaultState::Unusable, problem: Some(error), ..status }),
        Ok(()) => Ok(status),
    }
}

fn describe(app: &Keywright, sql: &Connection, status: &mut VaultStatus) -> Result<()> {
    status.slots = slots::kinds(sql)?;
    status.theme = db::meta(sql, "theme")?.unwrap_or_default();
    status.last_backup_at = db::meta(sql, LAST_BACKUP_AT)?;
    status.at_risk = status.slots == [SlotKind::Keyring] && status.last_backup_at.is_none();
    status.can_lock = lock::obstacle(sql)?.is_none();
    status.needs_passphrase = status.state == VaultState::Locked && !lock::lets_keyring_open(app, sql)?;
    Ok(())
}
