//! The local issuer: tokens for the user's own service, and the verifier file that checks them.
//! With no network there is no reply to lose, so one transaction does what the journal does for a provider.

pub mod check;
pub mod roles;
pub mod verifier;

mod grants;

pub use grants::form;
pub(crate) use grants::{follow_edit, follow_roles, issue, revoke};
