//! The places that use a key, and ticking them off.

use super::Rotation;
use crate::{
    Error, ErrorCode, Result,
    app::Context,
    commands::{RotationView, TickUse, UseCheck},
};

pub(crate) fn tick(cx: &Context, request: TickUse) -> Result<RotationView> {
    Rotation::claimed(cx, &request.rotation, |rotation| {
        entry(rotation, &request.place)?.done = request.done;
        cx.write(|db| rotation.save(db).and_then(|()| rotation.clone().view(db)))
    })
}

pub(super) fn entry<'a>(rotation: &'a mut Rotation, place: &str) -> Result<&'a mut UseCheck> {
    let missing = || {
        Error::new(
            ErrorCode::NotFound,
            format!("“{place}” is not on the checklist."),
            "Give it exactly as it is listed.",
        )
    };
    rotation.checklist.iter_mut().find(|check| check.place == place).ok_or_else(missing)
}
