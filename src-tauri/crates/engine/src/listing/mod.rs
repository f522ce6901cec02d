//! Reading what an account holds, and recording it. Nothing here changes anything at a provider.

mod changes;
mod plan;
pub(crate) mod pull;
pub(crate) mod reach;
pub(crate) mod recognise;

pub use changes::{Difference, SyncChange, SyncChangeKind};
