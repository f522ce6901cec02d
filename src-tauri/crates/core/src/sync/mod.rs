//! Sync: learn what each account holds. It never deletes a secret here, and never revokes a key there.

pub(crate) mod adopt;
mod plan;
pub(crate) mod recognise;
pub(crate) mod run;
