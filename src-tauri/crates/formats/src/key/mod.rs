//! Key pairs, and the containers that they come in.

mod armor;
mod asn1;
mod curve;
mod der;
mod encrypted;
mod faults;
mod openssh;
mod private;
mod public;
mod read;

pub use private::{KeySpec, PrivateKey};
pub use public::{Algorithm, Fingerprints, PublicKey};
pub use read::{KeyBundle, KeyFile, read_key, read_keys, read_private_key};
