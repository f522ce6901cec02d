//! What the tests share.

mod programs;

pub use programs::{judge, program};
