//! Gathers what a plan goes by, from the vault and from the key's providers. It changes nothing there.

use super::{
    lifetime::Renewal,
    plan::{Place, Situation},
    successor,
};
use crate::{
    Error, ErrorCode, Result,
    accounts::{self, Account, Link},
    app::Context,
    commands::KeyKind,
    journal,
    keys::{Key, dependents, lookalikes},
    placements::{Placement, reach, revoke, update},
    provider::{Change, FormKind, RemoteKey},
    sync,
};

pub(super) fn of(cx: &Context, key: &Key) -> Result<Situation> {
    match sync::run::place_credential(cx, key) {
        // A credential that has stopped working is the one most in need of replacing.
        Err(error) if !matches!(error.code, ErrorCode::WrongCredential | ErrorCode::MissingPermission) => {
            return Err(error);
        }
        _ => {}
    }
    let models = cx.read(|db| successor::models(db, key))?;
    let signers = cx.read(|db| Account::signing_in_with(db, &key.id))?;
    let mut places = Vec::new();
    for model in &models {
        if signers.is_empty() {
            // An account signs in with this remote key under another record, which a rotation here would not switch.
            revoke::guard(cx, key, model)
                .map_err(|error| error.with_hint("Rotate that account's own credential instead."))?;
        }
        places.push(place(cx, key, model)?);
    }
    let described =
        |account: Account| Ok((account.name, accounts::provider(cx.app, &account.provider)?.description().clone()));
    let signers = signers.into_iter().map(described).collect::<Result<_>>()?;
    cx.read(|db| {
        let key = Key::load(db, &key.id)?;
        let uses = dependents::of(db, &key)?;
        let doubt = lookalikes::of(db, &key)?.first().map(|other| {
            let message = format!("“{}” may be the same key, and would die with it.", other.name);
            Error::new(
                ErrorCode::Ambiguous,
                message,
                "Say first whether it is, in the key's details or with `keywright merge`.",
            )
        });
        let renewal = Renewal::of(&key, models.first().and_then(|model| model.remote.as_ref()), db.now);
        Ok(Situation { key, places, signers, uses, renewal, doubt, now: db.now })
    })
}

fn place(cx: &Context, key: &Key, model: &Placement) -> Result<Place> {
    let link = Link::open(cx, &model.account)?;
    let remote = model.remote.clone().unwrap_or_default();
    let out_of_reach = reach::require(cx, &link, model).err();
    let can_ask = out_of_reach.is_none();
    Ok(Place {
        provider: link.description().clone(),
        is_live: !model.life().status(cx.now()).has_ended(),
        full: if can_ask { require_room(cx, &link, key, &remote).err() } else { None },
        untold: if can_ask && key.kind == KeyKind::Token { untold_limits(cx, &link, key, model) } else { Vec::new() },
        out_of_reach,
        chores: link.connection.chores_for_successor(&remote),
        new_form: link.connection.form(FormKind::New),
        reissue_form: link.connection.form(FormKind::Reissue),
        account: link.account.name,
    })
}

fn require_room(cx: &Context, link: &Link, key: &Key, remote: &RemoteKey) -> Result<()> {
    if link.description().capabilities.key_limit.is_none() {
        return Ok(());
    }
    let values = remote.settings.clone();
    let change = match key.kind {
        KeyKind::Token => Change::Create { values },
        KeyKind::KeyPair => Change::Upload { public_pem: cx.read(|db| key.public(db))?.to_pem(), values },
    };
    journal::room(link, &link.connection.list_beside(&change, cx.task)?)
}

/// A provider that can't be asked now fails the rotation's first step, which asks again.
fn untold_limits(cx: &Context, link: &Link, key: &Key, model: &Placement) -> Vec<String> {
    let mut remote = model.remote.clone().unwrap_or_default();
    if !link.connection.untold_limits(&remote).is_empty() {
        // A listing tells less than asking about the one key does.
        remote = update::refresh(cx, link, model).ok().flatten().unwrap_or(remote);
    }
    successor::untold_limits(cx, link, key, &remote).unwrap_or_else(|_| link.connection.untold_limits(&remote))
}
