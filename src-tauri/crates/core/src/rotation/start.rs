//! Planning a rotation, and starting one.

use chrono::{DateTime, Utc};

use super::{
    Rotation, checklist,
    lifetime::Renewal,
    plan::{self, REMINDER},
    run, situation, successor,
};
use crate::{
    Error, ErrorCode, Result, RotationId,
    app::Context,
    commands::{
        Action, Labels, PlanRotation, RotationMethod, RotationOption, RotationPlan, RotationStage, RotationView,
        StartRotation, Verification,
    },
    form::{self, Values},
    history,
    keys::{Draft, Key, view},
    vault::word,
};

pub(crate) fn plan(cx: &Context, request: PlanRotation) -> Result<RotationPlan> {
    Ok(plan_with_situation(cx, &request.key)?.0)
}

/// There is no situation to weigh while a rotation is under way.
fn plan_with_situation(cx: &Context, reference: &str) -> Result<(RotationPlan, Option<plan::Situation>)> {
    let key = cx.read(|db| Key::find(db, reference))?;
    let under_way = cx.read(|db| Rotation::involving(db, &key.id))?;
    let mut situation = None;
    if under_way.is_none() {
        cx.read(|db| run::require_not_replaced(db, &key))?;
        situation = Some(situation::of(cx, &key)?);
    }
    let options = situation.as_ref().map(plan::options).unwrap_or_default();
    Ok((RotationPlan { key: cx.read(|db| view::by_id(db, &key.id))?, options, under_way }, situation))
}

fn already_under_way(name: &str) -> Error {
    let message = format!("“{name}” is being rotated already.");
    Error::new(ErrorCode::Conflict, message, "Go on with that rotation, finish it or abandon it.")
}

pub(crate) fn choose(plan: RotationPlan, method: Option<RotationMethod>) -> Result<RotationOption> {
    if plan.under_way.is_some() {
        return Err(already_under_way(&plan.key.name));
    }
    let offered: Vec<_> = plan.options.iter().map(|option| word(option.method)).collect();
    let option = plan
        .options
        .into_iter()
        .find(|option| method.is_none_or(|method| option.method == method))
        .ok_or_else(|| {
            let message = format!("“{}” can't be rotated that way.", plan.key.name);
            Error::new(ErrorCode::Unsupported, message, format!("The methods that fit it are: {}.", offered.join(", ")))
        })?;
    option.blocker.clone().map_or(Ok(option), Err)
}

pub(crate) fn start(cx: &Context, request: StartRotation) -> Result<RotationView> {
    let (plan, situation) = plan_with_situation(cx, &request.key)?;
    let Some(situation) = situation else { return Err(already_under_way(&plan.key.name)) };
    let mut option = choose(plan, request.method)?;
    successor::require_given(&option.untold, &request.values)?;
    let expires_at = expiry(cx, &option, situation.renewal, &request.values)?;
    let material = successor::material(cx, &situation.key, &option, request.fields)?;
    let id = cx.write(|db| {
        // Planning and generating take time, in which another program may have rotated this key.
        let old = Key::load(db, &situation.key.id)?;
        run::require_not_replaced(db, &old)?;
        if Rotation::involving(db, &old.id)?.is_some() {
            return Err(already_under_way(&old.name));
        }
        if old.forgotten_at.is_some() {
            return Err(Error::new(ErrorCode::Conflict, format!("“{}” is in the bin.", old.name), "Restore it first."));
        }
        let uses = old.uses(db)?;
        let mut chores: Vec<_> = situation.places.iter().flat_map(|place| place.chores.clone()).collect();
        chores.sort();
        chores.dedup();
        let checklist = situation.uses.iter().cloned().chain(chores).map(checklist::unticked).collect();
        let labels = Labels {
            note: old.note(db)?,
            tags: old.tags.clone(),
            uses: Vec::new(),
            roles: old.roles.clone(),
            expires: None,
        };
        let draft = Draft::named_freely(db, &format!("{} (new)", old.name), labels)?;
        let rotation = Rotation {
            id: RotationId::generate()?,
            name: old.name.clone(),
            method: option.method,
            stage: RotationStage::Creating,
            old: old.id.clone(),
            successor: Draft { expires_at, uses, ..draft },
            values: request.values,
            verification: Verification::NotYet,
            checklist,
            rewritten: Vec::new(),
            last_step: option.steps.pop().unwrap_or_default(),
            waived: Vec::new(),
            abandoning: false,
            paused: false,
            problem: None,
            started_at: db.now,
        };
        successor::store(db, &old, &rotation, material)?;
        rotation.save(db)?;
        history::record(db, Action::Rotate, &old, "Rotation started")?;
        Ok(rotation.id)
    })?;
    Rotation::claimed(cx, &id, |rotation| {
        let outcome = run::advance(cx, rotation);
        if outcome.is_err() && !cx.read(|db| successor::has_begun(db, rotation))? {
            // Nothing was made, so nothing is left to go on with.
            rotation.stage = RotationStage::Abandoned;
            cx.write(|db| rotation.save(db))?;
            outcome.clone()?;
        }
        run::report(cx, rotation, outcome)
    })
}

/// The reminder that the user set for the new key, or else the old key's lifetime again.
fn expiry(cx: &Context, option: &RotationOption, renewal: Renewal, values: &Values) -> Result<Option<DateTime<Utc>>> {
    let Some(field) = &option.reminder else {
        // A key from a console has whatever expiry it was given there.
        return Ok(renewal.date().filter(|_| option.method != RotationMethod::Paste));
    };
    // With no other form to take them, other values would be dropped unseen.
    let typed: Values =
        values.iter().filter(|(id, _)| *id == REMINDER || option.method == RotationMethod::Paste).collect();
    Ok(form::check(std::slice::from_ref(field), &typed, cx.now())?.date(REMINDER))
}
