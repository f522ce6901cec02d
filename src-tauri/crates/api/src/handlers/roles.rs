//! Roles, and the verifier file that carries them to the user's service.

use keywright_engine::issuer::{roles, verifier};
use keywright_model::{Result, Role};

use crate::{
    app::Context,
    commands::{DeleteRole, Delivered, ExportVerifier, ListRoles, SaveRole},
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
    verifier::export(cx.store(), |file| delivery::deliver(cx, Parcel::json(file, "verifier.json")?, &request.to))
}
