//! Opens a backup as a stream, so that a file that is none is refused from its first bytes.

use std::{fs::File, io::Read, path::Path};

use super::MAX_BACKUP;
use crate::{
    Error, ErrorCode, Keywright, Result,
    commands::Source,
    delivery::{Located, locate},
};

pub(super) fn open<'a>(app: &Keywright, source: &'a Source) -> Result<Box<dyn Read + 'a>> {
    Ok(match locate(app, source)? {
        Located::Text(text) => Box::new(text.expose().as_bytes()),
        Located::File(path) => Box::new(open_file(&path)?),
    })
}

fn open_file(path: &Path) -> Result<impl Read + use<>> {
    let failed = |cause| Error::io("read", path, &cause);
    let file = File::open(path).map_err(failed)?;
    if file.metadata().map_err(failed)?.len() > MAX_BACKUP as u64 {
        let message = format!("{} is larger than the limit of {} MiB.", path.display(), MAX_BACKUP >> 20);
        return Err(Error::new(ErrorCode::TooLarge, message, "Check that it is the right file."));
    }
    // A pipe or a device has no size to check beforehand.
    Ok(file.take(MAX_BACKUP as u64))
}
