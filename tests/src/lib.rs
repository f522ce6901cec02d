//! What the tests share.

mod programs;
#[cfg(target_os = "linux")]
pub mod window;

pub use programs::{judge, program};
