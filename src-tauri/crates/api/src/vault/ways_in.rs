//! Changing what opens the vault: its passphrase, its key file, and the key that they wrap.

use std::time::Duration;

use keywright_model::{Action, Error, ErrorCode, MAX_SECRET_BYTES, Result, random};
use keywright_store::vault::{
    Address, Db, SlotKind, db,
    slots::{NewSlot, Opener},
};
use zeroize::Zeroizing;

use super::{access::opens, keyring, passphrase};
use crate::{
    app::Context,
    commands::{AddKeyFile, Delivered, Output, Rekey, SetPassphrase},
    delivery::{self, Parcel},
};

/// Present while the key file is one that was made without the passphrase. Such a file can't change it, or making a
/// key file would be a way around knowing it.
const LIMITED_KEY_FILE: &str = "limited_key_file";
/// A re-key waits this long, in all, for the replies that are on their way.
const REKEY_PAUSES: u32 = 40;
const REKEY_PAUSE: Duration = Duration::from_millis(250);

/// Whether what opened the vault may replace its passphrase without giving it.
fn may_replace_passphrase(cx: &Context, db: &Db) -> Result<bool> {
    if !db.slots()?.contains(&SlotKind::Passphrase) {
        return Ok(true);
    }
    // Anyone may sit down at an open window.
    if cx.caller.is_desktop() {
        return Ok(false);
    }
    Ok(match cx.session.entry.by {
        SlotKind::Passphrase => true,
        SlotKind::KeyFile => db.open(Address::of_vault(LIMITED_KEY_FILE))?.is_none(),
        SlotKind::Keyring => false,
    })
}

pub(crate) fn set_passphrase(cx: &Context, request: SetPassphrase) -> Result<()> {
    let is_window = cx.caller.is_desktop();
    let opener = passphrase::new_opener(&request.new).map_err(|error| Error::at_field("new", &error.message))?;
    let is_set = cx.read(|db| db.slots())?.contains(&SlotKind::Passphrase);
    match request.current {
        Some(current) if is_set => opens(cx.vault(), &Opener::passphrase(&current))?,
        _ if cx.read(|db| may_replace_passphrase(cx, db))? => {}
        _ if is_window => return Err(Error::at_field("current", "Enter the current passphrase.")),
        _ => {
            return Err(Error::new(
                ErrorCode::PassphraseNeeded,
                "Changing the passphrase needs the present one.",
                "Open the vault with it: set KEYWRIGHT_PASSPHRASE_FILE, and not KEYWRIGHT_KEY_FILE.",
            ));
        }
    }
    if is_window {
        passphrase::require_strong(&request.new)?;
    }
    let slot = NewSlot::for_opener(&opener)?;
    cx.write(|db| {
        db.save_slot(slot)?;
        db.log_other(Action::Vault, "Vault", if is_set { "Passphrase changed" } else { "Passphrase set" })
    })?;
    // The old slot would otherwise linger in the log, where the old passphrase still opens it.
    if is_set { cx.vault().scrub() } else { Ok(()) }
}

pub(crate) fn add_key_file(cx: &Context, request: AddKeyFile) -> Result<Delivered> {
    if !matches!(request.to, Output::Dialog | Output::File { .. }) {
        return Err(Error::invalid("A key file can only be saved as a file.", "Choose where to save it."));
    }
    let material = Zeroizing::new(random::<32>()?.to_vec());
    // The file first, and never over the present one: at every moment some file opens the slot.
    let delivered = delivery::deliver(cx, Parcel::secret(material.to_vec(), "keywright.key"), &request.to)?;
    let slot = NewSlot::for_opener(&Opener::key_file_bytes(material)?)?;
    cx.write(|db| {
        let limit = Address::of_vault(LIMITED_KEY_FILE);
        if may_replace_passphrase(cx, db)? {
            db.erase(limit)?;
        } else {
            db.seal(limit, b"")?;
        }
        db.save_slot(slot)?;
        db.log_other(Action::Vault, "Vault", "Key file made")
    })?;
    cx.vault().scrub()?;
    Ok(delivered)
}

pub(crate) fn rekey(cx: &Context, request: Rekey) -> Result<()> {
    let (id, kinds) = cx.read(|db| Ok((db::vault_id(db.sql)?, db.slots()?)))?;
    let missing = |what| {
        let message = format!("Re-keying needs the {what} too, which would otherwise stop working.");
        Error::new(ErrorCode::PassphraseNeeded, message, "Give it.")
    };
    let mut slots = Vec::new();
    for kind in kinds {
        let opener = match kind {
            SlotKind::Keyring => keyring::item(&*cx.app.options.keyring, &id)?,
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
    rekey_between_replies(cx, &slots)?;
    cx.write(|db| db.log_other(Action::Vault, "Vault", "Re-keyed"))?;
    cx.vault().scrub()
}

fn rekey_between_replies(cx: &Context, slots: &[NewSlot]) -> Result<()> {
    for _ in 0..REKEY_PAUSES {
        if cx.vault().rekey_unless_at_work(slots)? {
            return Ok(());
        }
        cx.task.wait("Waiting for a change at a provider to end", REKEY_PAUSE)?;
    }
    Err(Error::new(
        ErrorCode::VaultBusy,
        "A change at a provider is under way, and its reply could not be stored after a re-key.",
        "Nothing was changed. Let it finish, and try again.",
    ))
}
