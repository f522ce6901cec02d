//! Getting into the vault, and shutting it.

pub(crate) mod access;
pub(crate) mod asking;
mod keyring;
pub(crate) mod lock;
pub(crate) mod passphrase;
pub(crate) mod recovery;
pub(crate) mod repair;
pub(crate) mod status;
pub(crate) mod ways_in;

pub use keyring::{Keyring, SystemKeyring};
