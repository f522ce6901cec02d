//! What can be told of a vault, whether or not it is open.

use keywright_engine::transfer::backup;
use keywright_model::{ErrorCode, QuickShortcut, Result, Theme, locked};
use keywright_store::vault::{Header, SlotKind, folder};

use super::lock;
use crate::{
    app::{Call, Session},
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
        changes_not_backed_up: false,
        has_recovery_key: false,
        kit_is_unconfirmed: false,
        kit_is_new: false,
        backups_beside: None,
        asks_first: false,
        open_until: None,
        is_open_in_agent: locked(&app.other_agent).is_some(),
        ssh_auth_sock: app.options.ssh_auth_sock.clone(),
        held: Vec::new(),
        theme: Theme::default(),
        quick_shortcut: QuickShortcut::Off,
        tray_icon: false,
    };
    let described = match app.session() {
        Some(session) => {
            status.state = VaultState::Open;
            status.held = app.held_secrets();
            // A transaction is where another program's re-key is noticed.
            let header = session.vault.read(|_| session.vault.header());
            header.map(|header| {
                describe(call, &header, &mut status);
                describe_open(&session, &mut status);
            })
        }
        None if folder::exists(directory) => {
            status.state = VaultState::Locked;
            status.problem = locked(&app.damage).clone();
            Header::read(directory).map(|header| describe(call, &header, &mut status))
        }
        None => {
            // First run should know beforehand whether the keyring can hold the session.
            status.keyring_problem = if call.caller.is_desktop() {
                app.options.keyring.get("probe").err()
            } else {
                None
            };
            Ok(())
        }
    };
    if described.is_err() || status.state != VaultState::Open {
        let folder = backup::folder::beside(directory);
        status.backups_beside = backup::folder::has_backups(&folder).then(|| folder.display().to_string());
    }
    match described {
        Err(error) if error.code == ErrorCode::VaultLocked => {
            app.close();
            self::status(call, GetStatus {})
        }
        Err(error) => Ok(VaultStatus {
            state: VaultState::Unusable,
            problem: Some(error),
            ..status
        }),
        Ok(()) => Ok(status),
    }
}

fn describe(call: &Call, header: &Header, status: &mut VaultStatus) {
    status.slots = header.kinds();
    status.theme = header.theme;
    status.quick_shortcut = header.quick_shortcut;
    status.tray_icon = header.tray_icon;
    status.last_backup_at = header.last_backup_at;
    status.has_recovery_key = header.has(SlotKind::Recovery);
    status.at_risk = status.slots == [SlotKind::Keyring];
    status.can_lock = lock::obstacle(header).is_none();
    status.needs_passphrase = status.state == VaultState::Locked && !lock::lets_keyring_open(call, header);
}

/// Damage here is for the command that meets it to report.
fn describe_open(session: &Session, status: &mut VaultStatus) {
    let is_behind = session
        .vault
        .read(|db| Ok(db.has_changes_to_back_up()? || backup::automatic::last_was_altered(db)?));
    status.changes_not_backed_up = is_behind.unwrap_or(true);
    status.asks_first = session.vault.read(|db| db.asks_first()).unwrap_or(true);
    status.open_until = session.entry.ends.map(|ends| ends.at);
    let recovery = session.vault.recovery().ok().flatten();
    let has_kit = recovery.as_ref().is_some_and(|recovery| recovery.is_confirmed);
    status.kit_is_unconfirmed = recovery.is_some() && !has_kit;
    status.kit_is_new = status.kit_is_unconfirmed && session.has_made_recovery_key();
    status.at_risk &= !has_kit;
}
