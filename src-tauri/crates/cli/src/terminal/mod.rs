//! The three standard streams, whether a person or a pipe is at the other end.

pub mod failure;
pub mod input;
pub mod output;
mod page;
pub mod progress;
pub mod prompt;

pub use page::{Page, counted, day, moment, word};
