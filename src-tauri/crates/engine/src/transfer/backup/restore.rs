//! Reading a backup, and merging it into a vault.

use std::io::Read;

use keywright_model::{Error, ErrorCode, Result, Secret, Task};
use keywright_store::Store;

use super::{Document, RestoreReport, cipher, document, merge::merge};

pub fn read(file: impl Read, passphrase: Option<&Secret>, identity: Option<&Secret>) -> Result<Document> {
    let mut document = Document::read(cipher::decrypt(file, passphrase, identity)?)?;
    // `decrypt` takes an identity only for a file that has no passphrase.
    document.passphrase = passphrase.filter(|_| identity.is_none()).cloned();
    Ok(document)
}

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
