//! Import, export, backup and restore through the command table, with the real providers and their simulators.

mod automatic;
mod backup;
mod desk;
mod export;
mod import;
mod merge;
mod profiles;
