//! Proving that the new key of a rotation works.

use std::time::{Duration, Instant};

use super::{Rotation, paste};
use crate::{
    ErrorCode, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{RotationMethod, Verification},
    keys::Key,
    placements::{self, activation},
};

pub(super) fn verify(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    cx.task.report("Proving that the new key works");
    let error = match prove(cx, rotation) {
        Ok(was_tried) => {
            rotation.verification = if was_tried { Verification::Passed } else { Verification::Impossible };
            return Ok(());
        }
        Err(error) => error,
    };
    use ErrorCode::{InvalidInput, MissingPermission, NoSecret, WrongCredential};
    if !matches!(error.code, WrongCredential | MissingPermission | NoSecret | InvalidInput) {
        // An outage says nothing about the key.
        return Err(error.after("The new key could not be tried."));
    }
    rotation.verification = Verification::Failed;
    let error = error.after("The new key could not be shown to work.");
    Err(match (error.code, rotation.method) {
        (WrongCredential, RotationMethod::Paste) => error.with_hint("Paste it again, or abandon the rotation."),
        (WrongCredential, _) => error.with_hint(
            "Try again later, abandon the rotation, or finish it anyway if you have tried the key yourself.",
        ),
        _ => error,
    })
}

/// Whether any sign-in could be tried. Each account that depends on the old key must be able to manage keys with the new.
fn prove(cx: &Context, rotation: &Rotation) -> Result<bool> {
    let (old, new) = cx.read(|db| Ok((Key::load(db, &rotation.old)?, Key::load(db, &rotation.successor.id)?)))?;
    let credential = cx.read(|db| new.credential(db))?;
    let signers = cx.read(|db| Account::signing_in_with(db, &old.id))?;
    let mut proven = false;
    if rotation.method == RotationMethod::Paste && signers.is_empty() {
        for model in cx.read(|db| placements::live(db, &old, None))? {
            let (link, Some(remote)) = (Link::open(cx, &model.account)?, model.remote) else { continue };
            if remote.public_id.is_some() && remote.public_id == new.public_id {
                proven |= once_active(cx, &link, || link.connection.verify(&remote, &credential, cx.task))?;
            } else {
                once_active(cx, &link, || paste::find_at(cx, &link, &new))?;
            }
        }
    }
    for placement in cx.read(|db| placements::live(db, &new, None))? {
        let Some(remote) = placement.remote.filter(|_| !placement.out_of_reach) else { continue };
        let link = Link::open(cx, &placement.account)?;
        proven |= once_active(cx, &link, || link.connection.verify(&remote, &credential, cx.task))?;
    }
    for account in signers {
        let link = Link::with_credential(cx, account, credential.clone())?;
        once_active(cx, &link, || link.connection.test(cx.task))?;
        proven = true;
    }
    activation::refresh_pending(cx, &new)?;
    Ok(proven)
}

/// A provider can call a key active and still refuse it, so this waits for a call that succeeds.
fn once_active<T>(cx: &Context, link: &Link, attempt: impl Fn() -> Result<T>) -> Result<T> {
    let deadline = Instant::now() + Duration::from_secs(link.description().capabilities.activation_seconds.into());
    let mut pause = Duration::from_millis(250);
    loop {
        match attempt() {
            Err(error) if error.code == ErrorCode::WrongCredential && Instant::now() < deadline => {
                cx.task.wait(format!("Waiting for {} to accept the new key", link.account.name), pause)?;
                pause = (pause * 2).min(Duration::from_secs(10));
            }
            outcome => return outcome,
        }
    }
}
