//! Flows through the command table, in this process: real SQLite and real HTTP, with a fake clock, keyring and desktop.

mod audit;
mod bindings;
mod frozen;
mod journal;
mod keys;
mod rotation;
mod rotation_stops;
mod sync;
mod vault;
mod world;
