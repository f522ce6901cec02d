//! Readers and writers for the files that keys live in. Everything here is pure: bytes in, values out.

pub mod dates;
mod error;
mod key;
mod secret;
pub mod text;

pub use error::{Error, ErrorKind};
pub use key::{
    Algorithm, Fingerprints, KeyBundle, KeyFile, KeySpec, PrivateKey, PublicKey, read_key, read_keys, read_private_key,
};
pub use secret::Secret;

/// The largest key file or single secret, in bytes.
pub const MAX_KEY_FILE: usize = 1 << 20;
/// The largest file to import, in bytes.
pub const MAX_IMPORT: usize = 256 << 20;
