//! The vault on disk. Every SQL statement of Keywright is here, behind a named method of [`Db`].

mod accounts;
mod checks;
mod digests;
pub mod format_1;
mod history;
mod keys;
mod life;
mod names;
mod operations;
mod placements;
mod preferences;
mod reads;
mod records;
mod rotations;
mod search;
mod secrets;
mod store;
mod uses;
pub mod vault;

pub use checks::DoctorReport;
pub use history::HistoryFilter;
pub use keys::Expiry;
pub use records::Table;
pub use search::{KeyCounts, KeySort, Search};
pub use store::Store;
pub use vault::{Address, Claim, Db, Vault};
