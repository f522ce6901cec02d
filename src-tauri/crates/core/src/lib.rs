//! The Keywright vault, journal, sync, rotation and command table. Knows nothing of Tauri or HTTP.
#![allow(dead_code)]

mod error;
pub mod form;
mod ids;
pub mod provider;
mod secrets;
mod task;

pub use error::{Error, ErrorCode, FieldError, Problem, Result};
pub use ids::{AccountId, KeyId, OperationId, PlacementId, RotationId};
pub use keywright_formats::Secret;
pub use secrets::Secrets;
pub use task::{Progress, Task};

/// The most that one secret field or key file may hold.
pub const MAX_SECRET_BYTES: usize = 1 << 20;
