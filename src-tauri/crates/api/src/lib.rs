//! What the window and the command line talk to: the command table, with its requests and views.
//! Knows nothing of Tauri or HTTP.

mod app;
pub mod commands;
mod delivery;
mod handlers;
mod host;
pub mod process;
mod table;
mod vault;
mod view;

pub use app::{KeptOpen, Keywright, Options};
pub use host::Host;
pub use keywright_model::{
    AccountId, Caller, Clock, Error, ErrorCode, FieldError, KeyId, MAX_SECRET_BYTES, OperationId, PlacementId, Problem,
    Progress, Result, RotationId, Secret, Secrets, Task, form, provider,
};
pub use keywright_store::vault::Signal;
pub use table::typescript;
pub use vault::{Keyring, SystemKeyring};
