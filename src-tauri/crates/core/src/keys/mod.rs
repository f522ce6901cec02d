//! Keys: named tokens and key pairs, with what is known about them.

pub(crate) mod attach;
pub(crate) mod bin;
pub(crate) mod carriers;
pub(crate) mod dependents;
mod draft;
pub(crate) mod edit;
pub(crate) mod held;
pub(crate) mod identify;
mod life;
pub(crate) mod lookalikes;
pub(crate) mod merge;
pub(crate) mod names;
pub(crate) mod pairs;
mod record;
mod redact;
pub(crate) mod reveal;
mod sealed;
pub(crate) mod search;
pub(crate) mod tokens;
pub(crate) mod twins;
pub(crate) mod view;

pub(crate) use draft::{Draft, MAX_ENTRIES};
pub(crate) use life::Life;
pub(crate) use record::{Key, PublicHalf};
pub(crate) use redact::{ending, redact, redact_masked};
