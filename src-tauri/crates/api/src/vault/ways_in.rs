//! Changing what opens the vault: its passphrase, its key file, and the key that they wrap.

use std::time::Duration;

use keywright_engine::transfer::backup::{
    automatic::{self, Occasion},
    kit,
};
use keywright_model::{Action, Error, ErrorCode, MAX_SECRET_BYTES, Result, Secret, random};
use keywright_store::vault::{
    Address, Header, LIMITED_KEY_FILE, NewWaysIn, SlotKind,
    slots::{NewSlot, Opener},
};
use zeroize::Zeroizing;

use super::{access::log_header_change, keyring, passphrase, recovery};
use crate::{
    app::Context,
    commands::{AddKeyFile, Delivered, Output, Rekey, SetPassphrase},
    delivery::{self, Parcel},
};

/// A re-key waits this long, in all, for the replies that are on their way.
const REKEY_PAUSES: u32 = 40;
const REKEY_PAUSE: Duration = Duration::from_millis(250);

/// Whether what opened the vault may replace its passphrase without giving it.
fn may_replace_passphrase(cx: &Context, header: &Header) -> Result<bool> {
    if !header.has(SlotKind::Passphrase) {
        return Ok(true);
    }
    // Anyone may sit down at an open window, and any program may call the agent.
    if cx.caller.is_desktop() || cx.visit.is_some() {
        return Ok(false);
    }
    Ok(match cx.session.entry.by {
        SlotKind::Passphrase | SlotKind::Recovery => true,
        SlotKind::KeyFile => cx.read(|db| db.open(Address::of_vault(LIMITED_KEY_FILE)))?.is_none(),
        SlotKind::Keyring => false,
    })
}

/// Fails unless the caller has shown the right to replace the passphrase. Returns what `typed` was, if that showed it.
pub(super) fn require_passphrase(
    cx: &Context,
    header: &Header,
    typed: Option<&Secret>,
    field: &str,
) -> Result<Option<SlotKind>> {
    match typed {
        Some(typed) if header.has(SlotKind::Passphrase) => {
            let ((), kind) = recovery::with_typed(typed, |opener| header.check(opener))?;
            Ok(Some(kind))
        }
        _ if may_replace_passphrase(cx, header)? => Ok(None),
        _ if cx.caller.is_desktop() => Err(Error::at_field(field, "Enter the current passphrase.")),
        _ => Err(Error::new(
            ErrorCode::PassphraseNeeded,
            "This needs the present passphrase, or the recovery key.",
            "Open the vault with it: set KEYWRIGHT_PASSPHRASE_FILE, and not KEYWRIGHT_KEY_FILE.",
        )),
    }
}

pub(crate) fn set_passphrase(cx: &Context, request: SetPassphrase) -> Result<()> {
    let opener = passphrase::new_opener(&request.new).map_err(|error| Error::at_field("new", &error.message))?;
    let header = cx.vault().header()?;
    require_passphrase(cx, &header, request.current.as_ref(), "current")?;
    if cx.caller.is_desktop() {
        passphrase::require_strong(&request.new)?;
    }
    let slot = NewSlot::for_opener(&opener)?;
    let recovery = match cx.vault().recovery()? {
        Some(recovery) => Some(kit::wrap(recovery, Some(&request.new))?),
        None if cx.app.options.demo => None,
        None => Some(kit::generate(None, Some(&request.new))?),
    };
    cx.vault().edit_header(|edit| {
        edit.require_ways_in_as(&header)?;
        edit.set_slot(&slot)?;
        recovery.iter().try_for_each(|recovery| edit.set_recovery(recovery))
    })?;
    let had_one = header.has(SlotKind::Passphrase);
    log_header_change(
        cx.store(),
        if had_one {
            "Passphrase changed"
        } else {
            "Passphrase set"
        },
    );
    automatic::renew_wrapped_keys(cx.store())
        .map_err(|error| error.after("The passphrase is changed, but the old one still opens the backups."))
}

pub(crate) fn add_key_file(cx: &Context, request: AddKeyFile) -> Result<Delivered> {
    if !matches!(request.to, Output::Dialog | Output::File { .. }) {
        return Err(Error::invalid(
            "A key file can only be saved as a file.",
            "Choose where to save it.",
        ));
    }
    let material = Zeroizing::new(random::<32>()?.to_vec());
    // The file first, and never over the present one: at every moment some file opens the slot.
    let delivered = delivery::deliver(cx, Parcel::secret(material.to_vec(), "keywright.key"), &request.to)?;
    let slot = NewSlot::for_opener(&Opener::key_file_bytes(material)?)?;
    let has_full_rights = may_replace_passphrase(cx, &cx.vault().header()?)?;
    let limit = Address::of_vault(LIMITED_KEY_FILE);
    // The limit comes before the slot and goes after it, so that no crash leaves a key file with too many rights.
    cx.write(|db| {
        if !has_full_rights {
            db.seal(limit, b"")?;
        }
        db.log_other(Action::Vault, "Vault", "Key file made")
    })?;
    cx.vault().edit_header(|edit| edit.set_slot(&slot))?;
    if has_full_rights {
        cx.write(|db| db.erase(limit))?;
    }
    Ok(delivered)
}

pub(crate) fn rekey(cx: &Context, request: Rekey) -> Result<()> {
    let header = cx.vault().header()?;
    let missing = |what| {
        let message = format!("Re-keying needs the {what} too, which would otherwise stop working.");
        Error::new(ErrorCode::PassphraseNeeded, message, "Give it.")
    };
    let mut openers = Vec::new();
    for kind in header.kinds() {
        let opener = match kind {
            SlotKind::Keyring => keyring::item(&*cx.app.options.keyring, &header.vault_id)?,
            SlotKind::Recovery => continue,
            SlotKind::Passphrase => {
                let typed = request.passphrase.as_ref().ok_or_else(|| missing("passphrase"))?;
                recovery::require_passphrase_itself(&header, typed, "Re-keying")?;
                openers.push(Opener::passphrase(typed));
                continue;
            }
            SlotKind::KeyFile => {
                let source = request.key_file.as_ref().ok_or_else(|| missing("key file"))?;
                Opener::key_file_bytes(delivery::receive(cx.app, source, MAX_SECRET_BYTES)?.content)?
            }
        };
        header.check(&opener)?;
        openers.push(opener);
    }
    let passphrase = request.passphrase.as_ref().filter(|_| header.has(SlotKind::Passphrase));
    rekey_for(cx, header, &openers, passphrase)
}

/// Afterwards these open the vault, and a new recovery key if it had one.
pub(super) fn rekey_for(cx: &Context, header: Header, openers: &[Opener], passphrase: Option<&Secret>) -> Result<()> {
    let slots = openers.iter().map(NewSlot::for_opener).collect::<Result<_>>()?;
    // One that no longer opens is replaced like any other.
    let earlier = cx.vault().recovery().ok().flatten();
    let recovery = header
        .has(SlotKind::Recovery)
        .then(|| kit::generate(earlier, passphrase))
        .transpose()?;
    let has_recovery_key = recovery.is_some();
    rekey_between_replies(
        cx,
        &NewWaysIn {
            replacing: header,
            slots,
            recovery,
        },
    )?;
    log_header_change(cx.store(), "Re-keyed");
    if has_recovery_key {
        // So that the new key alone, as it is typed from a printed kit, opens a backup.
        let backed_up = automatic::run(cx.store(), Occasion::Regular);
        let renewed = backed_up.and_then(|_| automatic::renew_wrapped_keys(cx.store()));
        renewed.map_err(|error| error.after("The vault is re-keyed, but its backups are not up to date."))?;
    }
    Ok(())
}

fn rekey_between_replies(cx: &Context, ways_in: &NewWaysIn) -> Result<()> {
    for _ in 0..REKEY_PAUSES {
        if cx.vault().rekey_unless_at_work(ways_in)? {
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
