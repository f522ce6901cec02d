//! What other tools' credential helpers are given.

pub mod loans;
pub mod logins;
