//! The Keywright vault, journal, sync, rotation and command table. Knows nothing of Tauri or HTTP.
#![allow(dead_code)]

mod app;
pub mod commands;
mod error;
mod files;
pub mod form;
mod host;
mod ids;
pub mod process;
pub mod provider;
mod secrets;
mod task;
mod vault;

pub use app::{Clock, Keywright, Options};
pub use error::{Error, ErrorCode, FieldError, Problem, Result};
pub use host::Host;
pub use ids::{AccountId, KeyId, OperationId, PlacementId, RotationId};
pub use keywright_formats::Secret;
pub use secrets::Secrets;
pub use task::{Progress, Task};
pub use vault::{Keyring, SystemKeyring};

/// The most that one secret field or key file may hold.
pub const MAX_SECRET_BYTES: usize = 1 << 20;
