//! When any Keywright program last put a secret on this display's clipboard: the date of an empty file. The same secret,
//! copied again by another program, looks like the first copy and must still get its full time.

use std::{
    env,
    fs::{self, File},
    io,
    path::PathBuf,
    time::{Duration, SystemTime},
};

use sha2::{Digest, Sha256};

/// Best effort: without it, a secret is only cleared sooner.
pub(crate) fn note() {
    let touch = || {
        let path = path().ok_or(io::ErrorKind::NotFound)?;
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::create(path)?.set_modified(SystemTime::now())
    };
    if let Err(cause) = touch() {
        tracing::debug!(%cause, "the time of a copy was not noted");
    }
}

pub(crate) fn is_within(period: Duration) -> bool {
    let age = || fs::metadata(path()?).ok()?.modified().ok()?.elapsed().ok();
    age().is_some_and(|age| age < period)
}

fn path() -> Option<PathBuf> {
    let display = ["WAYLAND_DISPLAY", "DISPLAY"]
        .map(|name| env::var(name).unwrap_or_default())
        .join(" ");
    let directory = dirs::runtime_dir().or_else(dirs::cache_dir)?.join("keywright");
    Some(
        directory
            .join(hex::encode(Sha256::digest(display)))
            .with_extension("copied"),
    )
}
