//! What can be told of a vault, whether or not it is open.

use keywright_model::{ErrorCode, Result, Theme, locked};
use keywright_store::vault::{Header, SlotKind, folder};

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
            // A transaction is where another program's re-key is noticed.
            let header = session.vault.read(|_| session.vault.header());
            header.map(|header| describe(call, &header, &mut status))
        }
        None if folder::exists(directory) => {
            status.state = VaultState::Locked;
            Header::read(directory).map(|header| describe(call, &header, &mut status))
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

fn describe(call: &Call, header: &Header, status: &mut VaultStatus) {
    status.slots = header.kinds();
    status.theme = header.theme;
    status.last_backup_at = header.last_backup_at;
    status.at_risk = status.slots == [SlotKind::Keyring] && status.last_backup_at.is_none();
    status.can_lock = lock::obstacle(header).is_none();
    status.needs_passphrase = status.state == VaultState::Locked && !lock::lets_keyring_open(call, header);
}
