//! A path in a request. It crosses the agent's socket, which speaks a binary format. JSON can't name one, so the page
//! can only ask for a dialog.

use std::{
    ffi::OsString,
    io,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

/// These mean something else in each process.
const OWN_STREAMS: [&str; 5] = ["/dev/stdin", "/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self"];

pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    let refusal = |_| ser::Error::custom(format!("{} is no file that the agent can open", path.display()));
    for_another_process(path)
        .map_err(refusal)?
        .as_os_str()
        .serialize(serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
    if deserializer.is_human_readable() {
        return Err(de::Error::custom("a path can't be named here"));
    }
    let path = PathBuf::from(OsString::deserialize(deserializer)?);
    if path.is_absolute() {
        Ok(path)
    } else {
        Err(de::Error::custom("a path must be absolute"))
    }
}

fn for_another_process(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    if OWN_STREAMS.iter().any(|stream| path.starts_with(stream)) {
        path.canonicalize()
    } else {
        Ok(path)
    }
}

pub mod optional {
    use super::*;

    #[derive(Serialize, Deserialize)]
    struct Named(#[serde(with = "super")] PathBuf);

    pub fn serialize<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
        path.clone().map(Named).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<PathBuf>, D::Error> {
        Ok(Option::<Named>::deserialize(deserializer)?.map(|named| named.0))
    }
}
