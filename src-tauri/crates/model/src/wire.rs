//! How a request's secrets cross the agent's socket. That speaks a binary format, and these refuse any that people
//! read, so no JSON can come to hold one.

use serde::{Serialize, Serializer, ser};

use crate::Secret;

pub fn secret<S: Serializer>(secret: &Secret, serializer: S) -> Result<S::Ok, S::Error> {
    binary_only(&secret.expose(), serializer)
}

pub fn optional_secret<S: Serializer>(secret: &Option<Secret>, serializer: S) -> Result<S::Ok, S::Error> {
    binary_only(&secret.as_ref().map(Secret::expose), serializer)
}

fn binary_only<S: Serializer>(value: &impl Serialize, serializer: S) -> Result<S::Ok, S::Error> {
    if serializer.is_human_readable() {
        return Err(ser::Error::custom("a secret is only for the agent's socket"));
    }
    value.serialize(serializer)
}
