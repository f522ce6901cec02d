//! Rotating or revoking many keys at once: the "my laptop was stolen" case. One key's failure stops no other.

use crate::{
    Error, ErrorCode, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{
        BatchAction, BatchResult, FinishRotation, KeyKind, Origin, PlanRotation, RotationMethod, RotationStage,
        RunBatch, StartRotation, Status,
    },
    keys::{Key, dependents},
    placements::{self, reach, revoke, update},
    rotation,
};

pub(crate) fn run(cx: &Context, request: RunBatch) -> Result<Vec<BatchResult>> {
    let keys = cx.read(|db| {
        let (mut keys, mut seen) = (Vec::new(), std::collections::HashSet::new());
        for reference in &request.keys {
            let key = Key::find(db, reference)?;
            if seen.insert(key.id.clone()) {
                keys.push((!Account::signing_in_with(db, &key.id)?.is_empty(), key));
            }
        }
        // The others can't be reached once their account's own key is dead.
        keys.sort_by_key(|(signs_in, _)| *signs_in);
        Ok(keys)
    })?;
    let one = |(done, (_, key)): (usize, &(bool, Key))| {
        cx.task.step(&key.name, done, keys.len());
        let mut result = BatchResult {
            key: key.id.clone(),
            name: key.name.clone(),
            summary: "Not done.".to_owned(),
            error: None,
            rotation: None,
        };
        let outcome = cx.task.check().and_then(|()| match request.action {
            BatchAction::Revoke => revoke_one(cx, key, &request, &mut result),
            BatchAction::Rotate => rotate_one(cx, key, request.preview, &mut result),
        });
        BatchResult { error: outcome.err(), ..result }
    };
    Ok(keys.iter().enumerate().map(one).collect())
}

fn revoke_one(cx: &Context, key: &Key, request: &RunBatch, result: &mut BatchResult) -> Result<()> {
    let placements = revoke::targets(cx, key, None)?;
    let mut effects = Vec::new();
    if key.origin == Origin::Issued && !key.life.state.has_ended() {
        effects.push("revoked here".to_owned());
    }
    for placement in &placements {
        if !request.allow_lockout {
            revoke::guard(cx, key, placement)?;
        }
        let link = Link::open(cx, &placement.account)?;
        effects.push(format!(
            "{} at {}",
            if link.description().capabilities.revoke { "revoked" } else { "disabled" },
            link.account.name
        ));
    }
    if !request.preview {
        revoke::revoke_at(cx, key, None, request.allow_lockout)?;
    }
    let uses = if request.preview { cx.read(|db| dependents::of(db, key))? } else { Vec::new() };
    let used = if uses.is_empty() { String::new() } else { format!(" It is used at: {}.", uses.join(", ")) };
    result.summary = match (effects.is_empty(), request.preview) {
        (true, _) => "Dead already.".to_owned(),
        (false, true) => format!("Will be {}.{used}", effects.join(", ")),
        (false, false) => format!("Was {}.", effects.join(", ")),
    };
    Ok(())
}

/// Whoever killed a key did not want a working one in its place.
fn require_alive(cx: &Context, key: &Key, preview: bool) -> Result<()> {
    let mut has_vanished = false;
    if !preview && key.kind == KeyKind::Token {
        for placement in cx.read(|db| placements::live(db, key, None))? {
            let link = Link::open(cx, &placement.account)?;
            has_vanished |= update::refresh(cx, &link, &reach::require(cx, &link, &placement)?)?.is_none();
        }
    }
    let status = cx.read(|db| Key::load(db, &key.id))?.life.status(cx.now());
    if has_vanished || status.has_ended() || status == Status::Disabled {
        let message = "It no longer works, so it gets no successor.";
        return Err(Error::new(
            ErrorCode::Conflict,
            message,
            "If you want a working key in its place, rotate it on its own.",
        ));
    }
    Ok(())
}

fn rotate_one(cx: &Context, key: &Key, preview: bool, result: &mut BatchResult) -> Result<()> {
    require_alive(cx, key, preview)?;
    let plan = rotation::start::plan(cx, PlanRotation { key: key.id.to_string() })?;
    result.rotation = plan.under_way.clone();
    let option = rotation::start::choose(plan, None)?;
    if option.method == RotationMethod::Paste {
        return Err(Error::new(
            ErrorCode::Unsupported,
            "Only its service's console can replace this key.",
            "Rotate it on its own.",
        ));
    }
    if !option.untold.is_empty() {
        return Err(Error::new(
            ErrorCode::Ambiguous,
            "Its rights or its lifetime are not known, so a successor could get others.",
            "Rotate it on its own, and give them.",
        ));
    }
    if preview {
        result.summary = [option.steps, option.warnings].concat().join(" ");
        return Ok(());
    }
    let mut rotation =
        rotation::start::start(cx, StartRotation { key: key.id.to_string(), ..StartRotation::default() })?;
    result.rotation = Some(rotation.id.clone());
    if rotation.problem.is_none() && rotation.checklist.is_empty() {
        rotation = rotation::run::finish(cx, FinishRotation { rotation: rotation.id, force: false, named: None })?;
    }
    rotation.problem.map_or(Ok(()), Err)?;
    if rotation.stage == RotationStage::Done {
        (result.summary, result.rotation) = ("Rotated.".to_owned(), None);
    } else {
        result.summary = "The new key is ready. The old one works until its uses are ticked off.".to_owned();
    }
    Ok(())
}
