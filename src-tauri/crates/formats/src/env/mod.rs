//! `.env` files. Nothing in a value is ever expanded or run.

mod read;
mod write;

pub(crate) use read::assigned_name;
pub use read::{Variable, read};
pub use write::{line, replace_value, variable_name};
