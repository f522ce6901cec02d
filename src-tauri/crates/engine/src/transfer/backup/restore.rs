//! Merging a backup into a vault.

use keywright_model::{Error, ErrorCode, Result, Task};
use keywright_store::Store;

use super::{Document, RestoreReport, document, merge::merge};

/// Without `apply`, only tells what it would do.
pub fn restore(store: Store, task: &Task, document: Document, apply: bool) -> Result<RestoreReport> {
    let report = store.rehearse_or_apply(apply, |db| merge(db, task, document)).map_err(blame_backup)?;
    Ok(RestoreReport { applied: apply, ..report })
}

/// The checks that a restore shares with the forms speak as if the user had typed the value.
fn blame_backup(error: Error) -> Error {
    match error.code {
        ErrorCode::InvalidInput | ErrorCode::Conflict => {
            document::unreadable(format!("A record in the backup can't be restored. {}", error.message))
        }
        _ => error,
    }
}
