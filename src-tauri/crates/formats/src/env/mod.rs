//! `.env` files. Nothing in a value is ever expanded or run.

mod quotes;
mod read;
mod replace;
mod write;

pub(crate) use quotes::needs_none as needs_no_quotes;
pub(crate) use read::assigned_name;
pub use read::{Variable, read};
pub use replace::{remove_variable, replace_in_variable, replace_value, replace_value_sparing};
pub use write::{check_portable, line, variable_name};
