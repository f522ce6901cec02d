//! Making, unlocking and locking the vault, and changing what opens it.

use std::{path::Path, sync::atomic::Ordering};

use rusqlite::Connection;
use zeroize::Zeroizing;

use super::{
    Address, USES_KEYRING, Vault, db, file,
    slots::{self, NewSlot, Opener},
};
use crate::{
    Error, ErrorCode, Keyring, Keywright, MAX_SECRET_BYTES, Result, Secret,
    app::{Context, locked},
    commands::{
        Action, AddKeyFile, CreateVault, Delivered, Destination, GetStatus, Lock, Rekey, SetPassphrase, SlotKind,
        Theme, Unlock, VaultState, VaultStatus,
    },
    delivery::{self, Parcel},
    history,
    ids::random,
    keys::held,
};

/// Stored, so that restarting the window is no way around Lock.
const WINDOW_LOCKED: &str = "window_locked";
pub(crate) const LAST_BACKUP_AT: &str = "last_backup_at";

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
            // First run should know beforehand whether it must ask for a passphrase.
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
    status.needs_passphrase =
        status.state == VaultState::Locked && (window_locked(app, sql)? || !status.slots.contains(&SlotKind::Keyring));
    Ok(())
}

fn window_locked(app: &Keywright, sql: &Connection) -> Result<bool> {
    let locked_here = app.was_locked.load(Ordering::SeqCst) && slots::kinds(sql)?.contains(&SlotKind::Passphrase);
    Ok(locked_here || db::meta(sql, WINDOW_LOCKED)?.unwrap_or(false))
}

pub(crate) fn create(app: &Keywright, request: CreateVault) -> Result<VaultStatus> {
    let directory = &app.options.directory;
    if file::exists(directory) {
        return Err(file::already_exists(directory));
    }
    let vault_id = hex::encode(random::<16>()?);
    let mut openers = Vec::new();
    openers.extend(request.passphrase.as_ref().map(new_passphrase).transpose()?);
    openers.extend(request.key_file.as_deref().map(Opener::key_file).transpose()?);
    if !request.without_keyring {
        match keyring_item_or_new(&*app.options.keyring, &vault_id) {
            Ok(opener) => openers.push(opener),
            Err(error) if openers.is_empty() => return Err(error),
            Err(error) => *locked(&app.keyring_problem) = Some(error),
        }
    }
    if openers.is_empty() {
        return Err(passphrase_needed("Without the keyring, the vault needs a passphrase or a key file.", "Give one."));
    }
    let slots = openers.iter().map(NewSlot::for_opener).collect::<Result<_>>()?;
    app.open(Vault::create(directory, vault_id, slots, app.clock())?);
    status(app, GetStatus {})
}

pub(crate) fn unlock(app: &Keywright, request: Unlock) -> Result<VaultStatus> {
    let directory = &app.options.directory;
    let sql = file::connect(directory)?;
    let held_by_lock = app.options.host.is_some() && window_locked(app, &sql)?;
    let opener = match (&request.key_file, &request.passphrase) {
        (Some(path), _) => Opener::key_file(path)?,
        (None, Some(passphrase)) => Opener::passphrase(passphrase),
        (None, None)
            if held_by_lock || request.without_keyring || !slots::kinds(&sql)?.contains(&SlotKind::Keyring) =>
        {
            return Err(passphrase_needed("The vault is locked.", "Open it with its passphrase or its key file."));
        }
        (None, None) => keyring_item(&*app.options.keyring, &vault_id(&sql)?)?,
    };
    let vault = Vault::open(directory, sql, &opener, app.clock())?;
    app.was_locked.store(false, Ordering::SeqCst);
    if held_by_lock {
        // A full disk must not keep the user from their secrets.
        let _ = vault.write(|db| db.set_meta(WINDOW_LOCKED, false));
    }
    if !request.without_keyring {
        let mended = if opener.kind == SlotKind::Keyring { Ok(()) } else { mend_keyring_slot(app, &vault) };
        *locked(&app.keyring_problem) = mended.err();
    }
    app.open(vault);
    status(app, GetStatus {})
}

/// Makes the keyring open the vault again. An item that is there is used as it is, never overwritten.
fn mend_keyring_slot(app: &Keywright, vault: &Vault) -> Result<()> {
    let (id, consent) = vault.read(|db| Ok((vault_id(db.sql)?, db.open(Address::of_vault(USES_KEYRING))?)))?;
    if consent.is_none() {
        return Ok(());
    }
    let opener = keyring_item_or_new(&*app.options.keyring, &id)?;
    if opens(vault, &opener).is_ok() {
        return Ok(());
    }
    save_slot(vault, &opener, "Keyring item restored")
}

pub(crate) fn lock(app: &Keywright, _: Lock) -> Result<VaultStatus> {
    if let Some(session) = app.session() {
        if session.vault.read(|db| db.slots()).is_ok_and(|kinds| !kinds.contains(&SlotKind::Passphrase)) {
            return Err(passphrase_needed(
                "Only a passphrase can open a locked window, and none is set.",
                "Set one, then lock.",
            ));
        }
        // Locking goes ahead even when this can't be written.
        let _ = session.vault.write(|db| db.set_meta(WINDOW_LOCKED, true));
    }
    app.was_locked.store(true, Ordering::SeqCst);
    app.close();
    status(app, GetStatus {})
}

pub(crate) fn set_passphrase(cx: &Context, request: SetPassphrase) -> Result<()> {
    let opener = new_passphrase(&request.new).map_err(|error| Error::at_field("new", &error.message))?;
    let is_set = cx.read(|db| db.slots())?.contains(&SlotKind::Passphrase);
    match request.current {
        Some(current) if is_set => opens(cx.vault(), &Opener::passphrase(&current))?,
        None if is_set && cx.app.options.host.is_some() => {
            return Err(Error::at_field("current", "Enter the current passphrase."));
        }
        _ => {}
    }
    save_slot(cx.vault(), &opener, if is_set { "Passphrase changed" } else { "Passphrase set" })?;
    // The old slot would otherwise linger in the log, where the old passphrase still opens it.
    if is_set { cx.vault().scrub() } else { Ok(()) }
}

pub(crate) fn add_key_file(cx: &Context, request: AddKeyFile) -> Result<Delivered> {
    if !matches!(request.to, Destination::Dialog | Destination::File { .. }) {
        return Err(Error::invalid("A key file can only be saved as a file.", "Choose where to save it."));
    }
    let material = Zeroizing::new(random::<32>()?.to_vec());
    // The file first, and never over the present one: at every moment some file opens the slot.
    let delivered = delivery::deliver(cx, Parcel::secret(material.to_vec(), "keywright.key"), &request.to)?;
    save_slot(cx.vault(), &Opener::key_file_bytes(material)?, "Key file made")?;
    cx.vault().scrub()?;
    Ok(delivered)
}

pub(crate) fn rekey(cx: &Context, request: Rekey) -> Result<()> {
    let (id, kinds) = cx.read(|db| Ok((vault_id(db.sql)?, db.slots()?)))?;
    let missing = |what| {
        passphrase_needed(&format!("Re-keying needs the {what} too, which would otherwise stop working."), "Give it.")
    };
    let mut slots = Vec::new();
    for kind in kinds {
        let opener = match kind {
            SlotKind::Keyring => keyring_item(&*cx.app.options.keyring, &id)?,
            SlotKind::Passphrase => {
                Opener::passphrase(request.passphrase.as_ref().ok_or_else(|| missing("passphrase"))?)
            }
            SlotKind::KeyFile => {
                let source = request.key_file.as_ref().ok_or_else(|| missing("key file"))?;
                Opener::key_file_bytes(delivery::receive(cx.app, source, MAX_SECRET_BYTES)?.content)?
            }
        };
        opens(cx.vault(), &opener)?;
        slots.push(NewSlot::for_opener(&opener)?);
    }
    cx.vault().rekey(slots)?;
    cx.write(|db| history::record_other(db, Action::Vault, "Vault", "Re-keyed"))?;
    cx.vault().scrub()
}

pub(crate) fn is_key_file(vault: &Vault, path: &Path) -> bool {
    Opener::key_file(path).is_ok_and(|opener| opens(vault, &opener).is_ok())
}

fn opens(vault: &Vault, opener: &Opener) -> Result<()> {
    vault.read(|db| slots::unwrap_vault_key(db.sql, opener).map(drop))
}

fn save_slot(vault: &Vault, opener: &Opener, event: &str) -> Result<()> {
    let slot = NewSlot::for_opener(opener)?;
    vault.write(|db| {
        db.save_slot(slot)?;
        history::record_other(db, Action::Vault, "Vault", event)
    })
}

fn vault_id(sql: &Connection) -> Result<String> {
    db::meta(sql, "vault_id")?.ok_or_else(|| super::damaged("it has no id"))
}

fn keyring_item(keyring: &dyn Keyring, vault_id: &str) -> Result<Opener> {
    Opener::keyring_item(&keyring.get(vault_id)?.ok_or_else(|| {
        Error::new(
            ErrorCode::KeyringItemMissing,
            "The system keyring no longer has this vault's key.",
            "Open the vault with your recovery passphrase, which puts it back; or restore a backup into a new vault.",
        )
    })?)
}

fn keyring_item_or_new(keyring: &dyn Keyring, vault_id: &str) -> Result<Opener> {
    if keyring.get(vault_id)?.is_none() {
        keyring.add(vault_id, &hex::encode(random::<32>()?).into())?;
    }
    // Read back, so that the slot is made from what the keyring really kept.
    keyring_item(keyring, vault_id)
}

fn new_passphrase(passphrase: &Secret) -> Result<Opener> {
    if passphrase.expose().is_empty() {
        return Err(Error::invalid("The passphrase is empty.", "Choose one; several random words are best."));
    }
    Ok(Opener::passphrase(passphrase))
}

fn passphrase_needed(message: &str, hint: &str) -> Error {
    Error::new(ErrorCode::PassphraseNeeded, message, hint)
}
