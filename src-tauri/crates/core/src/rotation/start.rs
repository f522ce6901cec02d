//! Planning a rotation, and starting one.

use super::{
    Rotation,
    plan::{self, Place, Situation},
    run, successor,
};
use crate::{
    Error, ErrorCode, Result, RotationId,
    accounts::{self, Account, Link},
    app::Context,
    commands::{
        Action, KeyKind, Labels, PlanRotation, RotationMethod, RotationOption, RotationPlan, RotationStage,
        RotationView, StartRotation, UseCheck, Verification,
    },
    files, history, journal,
    keys::{Draft, Key, view},
    placements::revoke,
    provider::{Change, FormKind},
    sync,
    vault::word,
};

pub(crate) fn plan(cx: &Context, request: PlanRotation) -> Result<RotationPlan> {
    let (key, under_way) = cx.read(|db| {
        let key = Key::find(db, &request.key)?;
        Rotation::involving(db, &key.id).map(|rotation| (key, rotation))
    })?;
    let options = if under_way.is_some() { Vec::new() } else { plan::options(&situation(cx, &key)?) };
    Ok(RotationPlan { key: cx.read(|db| view::by_id(db, &key.id))?, options, under_way })
}

fn situation(cx: &Context, key: &Key) -> Result<Situation> {
    match sync::run::place_credential(cx, key) {
        // A credential that has stopped working is the one most in need of replacing.
        Err(error) if !matches!(error.code, ErrorCode::WrongCredential | ErrorCode::MissingPermission) => {
            return Err(error);
        }
        _ => {}
    }
    let (key, models, signers, uses) = cx.read(|db| {
        Ok((
            Key::load(db, &key.id)?,
            successor::models(db, key)?,
            Account::signing_in_with(db, &key.id)?,
            key.uses(db)?.len(),
        ))
    })?;
    let mut places = Vec::new();
    for model in models {
        let link = Link::open(cx, &model.account)?;
        if signers.is_empty() {
            // An account signs in with this remote key under another record, which a rotation here would not switch.
            revoke::guard(cx, &key, &model)
                .map_err(|error| error.with_hint("Rotate that account's own credential instead."))?;
        }
        let mut full = None;
        if let (Some(_), Some(remote)) = (link.description().capabilities.key_limit, &model.remote) {
            let values = remote.settings.clone();
            let change = match key.kind {
                KeyKind::Token => Change::Create { values },
                KeyKind::KeyPair => Change::Upload { public_pem: cx.read(|db| key.public(db))?.to_pem(), values },
            };
            full =
                link.connection.list_beside(&change, cx.task).and_then(|listing| journal::room(&link, &listing)).err();
        }
        places.push(Place {
            provider: link.description().clone(),
            is_live: !model.life().status(cx.now()).has_ended(),
            full,
            settings: model.remote.map(|remote| remote.settings).unwrap_or_default(),
            new_form: link.connection.form(FormKind::New),
            reissue_form: link.connection.form(FormKind::Reissue),
            account: link.account.name,
        });
    }
    let described =
        |account: Account| Ok((account.name, accounts::provider(cx.app, &account.provider)?.description().clone()));
    Ok(Situation {
        key,
        places,
        signers: signers.into_iter().map(described).collect::<Result<_>>()?,
        uses,
        now: cx.now(),
    })
}

pub(crate) fn choose(plan: RotationPlan, method: Option<RotationMethod>) -> Result<RotationOption> {
    if plan.under_way.is_some() {
        let message = format!("“{}” is being rotated already.", plan.key.name);
        return Err(Error::new(ErrorCode::Conflict, message, "Go on with that rotation, finish it or abandon it."));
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
    let plan = plan(cx, PlanRotation { key: request.key })?;
    let old = cx.read(|db| Key::load(db, &plan.key.id))?;
    if old.forgotten_at.is_some() {
        return Err(Error::new(ErrorCode::Conflict, format!("“{}” is in the bin.", old.name), "Restore it first."));
    }
    let mut option = choose(plan, request.method)?;
    let material = successor::material(cx, &old, &option, request.fields)?;
    let id = cx.write(|db| {
        let uses = old.uses(db)?;
        let checklist = uses.iter().map(|place| UseCheck {
            place: place.clone(),
            is_file: files::path_in(place).is_some(),
            done: false,
        });
        let labels = Labels {
            note: old.note(db)?,
            tags: old.tags.clone(),
            uses: uses.clone(),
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
            successor: Draft { expires_at: plan::renewed_expiry(&old, db.now), ..draft },
            values: request.values,
            verification: Verification::NotYet,
            checklist: checklist.collect(),
            rewritten: Vec::new(),
            last_step: option.steps.pop().unwrap_or_default(),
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
