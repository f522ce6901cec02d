//! The steps of a rotation, from the new key to the old one's end.

use std::time::{Duration, Instant};

use super::{Rotation, abandon, successor};
use crate::{
    Error, ErrorCode, KeyId, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{
        Action, ContinueRotation, FinishRotation, RotationMethod, RotationStage, RotationView, Status, Verification,
    },
    history,
    journal::recovery,
    keys::{Key, names},
    placements::{self, revoke, upload},
    sync,
    vault::Db,
};

pub(crate) fn resume(cx: &Context, request: ContinueRotation) -> Result<RotationView> {
    Rotation::claimed(cx, &request.rotation, |rotation| {
        rotation.paused = false;
        let outcome = if rotation.abandoning {
            abandon::require_way_back(cx, rotation).and_then(|()| abandon::undo(cx, rotation))
        } else {
            advance(cx, rotation)
        };
        report(cx, rotation, outcome)
    })
}

/// Goes as far as it can without the user.
pub(super) fn advance(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    if rotation.stage == RotationStage::Creating {
        successor::establish(cx, rotation)?;
        enter(cx, rotation, RotationStage::Verifying, |_| Ok(()))?;
    }
    if rotation.stage == RotationStage::Verifying {
        let proof = verify(cx, rotation);
        // After a reissue there is no old key to fall back on, so the name moves either way.
        if proof.is_ok() || rotation.method == RotationMethod::Reissue {
            hand_over(cx, rotation)?;
        }
        proof?;
    }
    if rotation.stage == RotationStage::Retiring {
        require_successor_works(cx, rotation, false)?;
        retire(cx, rotation)?;
    }
    Ok(())
}

/// Saves how a step ended, so that the rotation shows it after a restart too.
pub(super) fn report(cx: &Context, rotation: &mut Rotation, outcome: Result<()>) -> Result<RotationView> {
    rotation.problem = outcome.err();
    // The step's own failure matters more than a failure to note it.
    let noted = cx.write(|db| rotation.save(db));
    if rotation.problem.is_none() {
        noted?;
    }
    cx.read(|db| rotation.clone().view(db))
}

/// Moves to a stage in the same transaction as the change that the stage stands for.
pub(super) fn enter(
    cx: &Context,
    rotation: &mut Rotation,
    stage: RotationStage,
    change: impl FnOnce(&Db) -> Result<()>,
) -> Result<()> {
    let next = Rotation { stage, problem: None, ..rotation.clone() };
    cx.write(|db| change(db).and_then(|()| next.save(db)))?;
    *rotation = next;
    Ok(())
}

fn verify(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    cx.task.report("Proving that the new key works");
    let proof = prove(cx, rotation);
    rotation.verification = match &proof {
        Ok(true) => Verification::Passed,
        Ok(false) => Verification::Impossible,
        Err(error) if error.code == ErrorCode::Cancelled => rotation.verification,
        Err(_) => Verification::Failed,
    };
    proof.map(drop).map_err(|error| {
        let error = error.after("The new key could not be shown to work.");
        match error.code {
            ErrorCode::WrongCredential => error.with_hint(
                "Try again later, abandon the rotation, or finish it anyway if you have tried the key yourself.",
            ),
            _ => error,
        }
    })
}

/// Whether any sign-in could be tried. Each account that depends on the old key must be able to manage keys with the new.
fn prove(cx: &Context, rotation: &Rotation) -> Result<bool> {
    let (new, credential, placed, signers) = cx.read(|db| {
        let new = Key::load(db, &rotation.successor.id)?;
        let (credential, placed) = (new.credential(db)?, placements::live(db, &new, None)?);
        Ok((new, credential, placed, Account::signing_in_with(db, &rotation.old)?))
    })?;
    let mut proven = false;
    for placement in placed {
        let (link, Some(remote)) = (Link::open(cx, &placement.account)?, placement.remote) else { continue };
        proven |= once_active(cx, &link, || link.connection.verify(&remote, &credential, cx.task))?;
    }
    for account in signers {
        let link = Link::with_credential(cx, account, credential.clone())?;
        once_active(cx, &link, || link.connection.test(cx.task))?;
        proven = true;
    }
    upload::refresh_pending(cx, &new)?;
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

fn hand_over(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    let (old, new) = (rotation.old.clone(), rotation.successor.id.clone());
    enter(cx, rotation, RotationStage::Checklist, |db| {
        take_over_placements(db, &old, &new)?;
        pass_on(db, &old, &new, "old")
    })?;
    // A pasted credential gets its placement from a listing. The next sync would do as well.
    let _ = cx.read(|db| Key::load(db, &new)).and_then(|new| sync::run::place_credential(cx, &new));
    Ok(())
}

/// A secret that was refreshed in the console belongs to the same remote key, which must then not be revoked.
fn take_over_placements(db: &Db, old: &KeyId, new: &KeyId) -> Result<()> {
    let Some(public_id) = Key::load(db, new)?.public_id else { return Ok(()) };
    for placement in placements::live(db, &Key::load(db, old)?, None)? {
        if let Some(remote) = placement.remote.clone().filter(|remote| remote.public_id.as_ref() == Some(&public_id)) {
            placement.supersede(db, new, remote)?;
        }
    }
    Ok(())
}

/// Gives one key's name and accounts to another. The giver's name gets `label` after it.
pub(super) fn pass_on(db: &Db, from: &KeyId, to: &KeyId, label: &str) -> Result<()> {
    let giver = Key::load(db, from)?;
    let name = giver.name.clone();
    Key { name: names::free(db, &format!("{} ({label})", names::tidy(&name)), from)?, ..giver }.save(db)?;
    let taker = Key { name, ..Key::load(db, to)? };
    taker.save(db)?;
    for account in Account::signing_in_with(db, from)? {
        history::record(db, Action::Rotate, &taker, format!("Now signs in to {}", account.name))?;
        Account { credential: to.clone(), ..account }.save(db)?;
    }
    Ok(())
}

pub(crate) fn finish(cx: &Context, request: FinishRotation) -> Result<RotationView> {
    Rotation::claimed(cx, &request.rotation, |rotation| {
        require_ready(rotation, request.force)?;
        require_successor_works(cx, rotation, request.force)?;
        if rotation.stage == RotationStage::Verifying {
            hand_over(cx, rotation)?;
        }
        rotation.paused = false;
        enter(cx, rotation, RotationStage::Retiring, |_| Ok(()))?;
        let outcome = retire(cx, rotation);
        report(cx, rotation, outcome)
    })
}

fn not_yet(message: impl Into<String>, hint: &str) -> Result<()> {
    Err(Error::new(ErrorCode::Conflict, message, hint))
}

fn require_ready(rotation: &Rotation, force: bool) -> Result<()> {
    match rotation.checklist.iter().find(|check| !check.done) {
        _ if rotation.abandoning || rotation.stage == RotationStage::Creating => {
            not_yet("The new key is not in place.", "Go on with the rotation, or abandon it.")
        }
        Some(unticked) if !force && rotation.stage != RotationStage::Retiring => not_yet(
            format!("“{}” may still use the old key.", unticked.place),
            "Update it and tick it off, or finish anyway.",
        ),
        _ => Ok(()),
    }
}

/// Asked before every attempt on the old key, since days may have passed.
fn require_successor_works(cx: &Context, rotation: &mut Rotation, force: bool) -> Result<()> {
    let (new, signs_in) = cx.read(|db| {
        let signers =
            [Account::signing_in_with(db, &rotation.old)?, Account::signing_in_with(db, &rotation.successor.id)?];
        Ok((Key::load(db, &rotation.successor.id)?, !signers.concat().is_empty()))
    })?;
    if !matches!(new.life.status(cx.now()), Status::Active | Status::Pending | Status::Queued) {
        return not_yet("The new key no longer works.", "Abandon or close the rotation, and start another.");
    }
    // No force hands an account to a key that does not work.
    if force && !signs_in {
        return Ok(());
    }
    // A pair must be wherever its predecessor is by now.
    let proof = successor::establish(cx, rotation).and_then(|()| verify(cx, rotation));
    if proof.is_err() {
        report(cx, rotation, proof.clone())?;
    }
    proof
}

fn retire(cx: &Context, rotation: &mut Rotation) -> Result<()> {
    cx.task.report("Retiring the old key");
    let old = cx.read(|db| Key::load(db, &rotation.old))?;
    recovery::call_off(cx, &old.id, None)?;
    for placement in revoke::still_there(cx, &old, None)? {
        let link = Link::open(cx, &placement.account)?;
        let can = &link.description().capabilities;
        if can.disable && can.revoke && placement.life().state == Status::Active {
            revoke::guard(cx, &old, &placement)?;
            revoke::switch(cx, &link, &old, &placement, false)?;
        }
    }
    revoke::kill(cx, &old, cx.read(|db| placements::live(db, &old, None))?, false)?;
    let new = rotation.successor.id.clone();
    enter(cx, rotation, RotationStage::Done, |db| {
        let mut old = Key::load(db, &old.id)?;
        if matches!(old.life.status(db.now), Status::Active | Status::Pending | Status::Expired) {
            old.life.state = Status::Retired;
            old.save(db)?;
        }
        history::record(db, Action::Rotate, &old, "Replaced")?;
        history::record(db, Action::Rotate, &Key::load(db, &new)?, format!("Took over from “{}”", old.name))
    })
}
