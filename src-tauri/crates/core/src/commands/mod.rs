//! Everything that the window and the command line can ask for: typed requests, and their replies.

mod accounts;
mod audit;
mod backup;
mod bindings;
mod delivery;
mod journal;
mod keys;
mod rotation;
mod table;
mod transfer;
mod vault;
mod views;

pub use accounts::*;
pub use audit::*;
pub use backup::*;
pub use bindings::typescript;
pub use delivery::*;
pub use journal::*;
pub use keys::*;
pub use rotation::*;
pub use table::Command;
pub(crate) use table::dispatch;
pub use transfer::*;
pub use vault::*;
pub use views::*;
