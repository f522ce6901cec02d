//! New keys: typed in, issued here, created at a provider, or generated.

use keywright_engine::{
    editing::stored,
    keys::pairs,
    placements::create::{self, Order},
};
use keywright_formats::KeySpec;
use keywright_model::{Draft, Error, Result, Secrets};

use crate::{
    app::Context,
    commands::{AddToken, CreateToken, GeneratePair, KeyView, NewKey, PairSpec, PairType, PreparePair},
    view,
};

pub(crate) fn add_token(cx: &Context, request: AddToken) -> Result<KeyView> {
    let draft = Draft::new(&request.name, request.labels)?;
    let secrets = Secrets::checked(request.fields)?;
    cx.write(|db| view::by_id(db, &stored::add(db, &draft, &secrets)?))
}

pub(crate) fn create_token(cx: &Context, request: CreateToken) -> Result<NewKey> {
    let CreateToken {
        name,
        account,
        values,
        labels,
        show_once,
        allow_lockout,
    } = request;
    let order = Order {
        name,
        values,
        labels,
        show_once,
        allow_lockout,
    };
    let token = match account {
        Some(account) => create::create_at(&cx.online(), &account, order)?,
        None => create::issue_here(&cx.online(), order)?,
    };
    Ok(cx.announce(token))
}

pub(crate) fn prepare_pair(cx: &Context, request: PreparePair) -> Result<()> {
    cx.session.spare_pair.prepare(checked(&request.spec)?);
    Ok(())
}

pub(crate) fn generate_pair(cx: &Context, request: GeneratePair) -> Result<KeyView> {
    let spec = checked(&request.spec)?;
    let draft = Draft::new(&request.name, request.labels)?;
    let key = pairs::generate(cx.store(), &cx.session.spare_pair, cx.task, spec, &draft)?;
    Ok(view::unplaced(key, cx.now()))
}

fn checked(spec: &PairSpec) -> Result<KeySpec> {
    match (spec.algorithm, spec.bits) {
        (PairType::Ed25519, None) => Ok(KeySpec::Ed25519),
        (PairType::Ed25519, Some(_)) => Err(Error::at_field("bits", "Ed25519 keys have one size. Leave this out.")),
        (PairType::Rsa, None) => Ok(KeySpec::Rsa(2048)),
        (PairType::Rsa, Some(bits @ (2048 | 3072 | 4096))) => Ok(KeySpec::Rsa(bits)),
        (PairType::Rsa, Some(_)) => Err(Error::at_field("bits", "Choose 2048, 3072 or 4096.")),
    }
}
