//! The Keywright vault, journal, sync, rotation and command table. Knows nothing of Tauri or HTTP.

mod accounts;
mod app;
mod audit;
mod batch;
pub mod commands;
mod delivery;
mod error;
mod files;
pub mod form;
mod history;
mod host;
mod ids;
mod issuer;
mod journal;
mod keys;
mod placements;
pub mod process;
pub mod provider;
mod roles;
mod rotation;
mod secrets;
mod settings;
mod sync;
mod task;
mod transfer;
mod vault;

pub use app::{Clock, KeptOpen, Keywright, Options};
pub use error::{Error, ErrorCode, FieldError, Problem, Result};
pub use host::Host;
pub use ids::{AccountId, KeyId, OperationId, PlacementId, RotationId};
pub use keywright_formats::Secret;
pub use secrets::Secrets;
pub use task::{Progress, Task};
pub use vault::{Keyring, Signal, SystemKeyring};

/// The most that one secret field or key file may hold.
pub const MAX_SECRET_BYTES: usize = 1 << 20;
