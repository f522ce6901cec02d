//! Merging a backup into a vault.

use chrono::DateTime;
use keywright_model::{Error, ErrorCode, Result, Task};
use keywright_store::{Db, Store};

use super::{Document, RestoreReport, choosing::Chosen, document, merge::merge};

/// Without `apply`, only tells what it would do.
pub fn restore(store: Store, task: &Task, chosen: Chosen, apply: bool) -> Result<RestoreReport> {
    let merge_all = |db: &Db| {
        let reports = chosen.documents.into_iter().map(|document| take_in(db, task, document));
        Ok(reports
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .reduce(together)
            .unwrap_or_default())
    };
    let report = store.rehearse_or_apply(apply, merge_all).map_err(blame_backup)?;
    Ok(RestoreReport {
        applied: apply,
        renamed: [chosen.remarks, report.renamed].concat(),
        ..report
    })
}

fn take_in(db: &Db, task: &Task, document: Document) -> Result<RestoreReport> {
    let mut trail = document.trail.clone();
    if !document.damaged.is_empty() {
        // Older backups may hold what this one lacks, so it stands for none of them.
        trail
            .vaults
            .values_mut()
            .for_each(|stamp| *stamp = DateTime::UNIX_EPOCH);
    }
    trail.record(db)?;
    merge(db, task, document)
}

fn together(first: RestoreReport, next: RestoreReport) -> RestoreReport {
    RestoreReport {
        new_keys: first.new_keys + next.new_keys,
        further_versions: first.further_versions + next.further_versions,
        new_accounts: first.new_accounts + next.new_accounts,
        already_here: first.already_here + next.already_here,
        changed_keys: first.changed_keys + next.changed_keys,
        changed_accounts: first.changed_accounts + next.changed_accounts,
        changes: [first.changes, next.changes].concat(),
        renamed: [first.renamed, next.renamed].concat(),
        rivals: next.rivals,
        paused: first.paused + next.paused,
        ..first
    }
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
