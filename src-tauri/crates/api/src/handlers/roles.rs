//! Roles, and the verifier file that carries them to the user's service.

use keywright_engine::issuer::{check, roles, verifier};
use keywright_formats::{MAX_IMPORT, text};
use keywright_model::{Result, Role};

use crate::{
    app::{Call, Context},
    commands::{DeleteRole, Delivered, ExportVerifier, ListRoles, SaveRole, VerifiedToken, VerifyToken},
    delivery::{self, Parcel},
};

pub(crate) fn list(cx: &Context, _: ListRoles) -> Result<Vec<Role>> {
    cx.read(|db| db.roles())
}

pub(crate) fn save(cx: &Context, request: SaveRole) -> Result<Role> {
    cx.write(|db| roles::save(db, cx.providers(), request.role))
}

pub(crate) fn delete(cx: &Context, request: DeleteRole) -> Result<()> {
    cx.write(|db| roles::delete(db, &request.name, request.provider.as_deref()))
}

pub(crate) fn export_verifier(cx: &Context, request: ExportVerifier) -> Result<Delivered> {
    verifier::export(cx.store(), |file| {
        delivery::deliver(cx, Parcel::json(file, "verifier.json")?, &request.to)
    })
}

pub(crate) fn verify(call: &Call, request: VerifyToken) -> Result<VerifiedToken> {
    let content = delivery::receive(call.app, &request.verifier, MAX_IMPORT)?.content;
    let file = check::read(&text::from_bytes(&content, None)?)?;
    let key = check::check(
        &file,
        &request.token,
        &request.permissions,
        request.address,
        call.app.clock()(),
    )?;
    Ok(VerifiedToken {
        id: key.id.clone(),
        name: key.name.clone(),
        roles: key.roles.clone(),
        expires_at: key.expires_at,
    })
}
