//! Rotation, as a saved state machine: make the new key, prove it, move its users over, and only then kill the old one.
//! Every step can be repeated, so a rotation goes on from wherever it was stopped.

pub(crate) mod abandon;
pub(crate) mod checklist;
mod handover;
pub(crate) mod leftovers;
mod lifetime;
mod paste;
mod plan;
mod proof;
mod record;
pub(crate) mod rewrite;
pub(crate) mod run;
mod situation;
pub(crate) mod start;
mod successor;
mod warnings;

pub(crate) use record::Rotation;

use crate::{
    Result,
    app::Context,
    commands::{ListRotations, RotationView},
};

pub(crate) fn list(cx: &Context, _: ListRotations) -> Result<Vec<RotationView>> {
    cx.read(|db| Rotation::all(db)?.into_iter().map(|rotation| rotation.view(db)).collect())
}
