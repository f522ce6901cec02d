//! Operations whose outcome is open.

use keywright_engine::{
    journal::recovery,
    placements::remedies::{self, OpenOperation},
};
use keywright_model::Result;

use crate::{
    app::Context,
    commands::{ListOperations, Recover, ResolveOperation, Resolved},
};

pub(crate) fn list(cx: &Context, _: ListOperations) -> Result<Vec<OpenOperation>> {
    remedies::list(cx.store())
}

pub(crate) fn recover(cx: &Context, _: Recover) -> Result<Vec<OpenOperation>> {
    recovery::recover_all(&cx.online())?;
    remedies::list(cx.store())
}

pub(crate) fn resolve(cx: &Context, request: ResolveOperation) -> Result<Resolved> {
    let created = remedies::resolve(&cx.online(), &request.operation, request.remedy)?;
    let operation = cx.read(|db| remedies::get(db, &request.operation))?;
    Ok(Resolved {
        operation,
        created: created.map(|token| cx.announce(token)),
    })
}
