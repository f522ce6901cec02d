mod keyring;

pub use keyring::{Keyring, SystemKeyring};
