//! Accounts: a provider, an endpoint, and the key that may manage keys there.

mod credential;
pub mod edit;
pub(crate) mod forms;
pub(crate) mod identity;

use keywright_model::{Account, AccountId, Error, ErrorCode, Result};

use crate::online::{Link, Online};

pub fn test(online: &Online, account: &str) -> Result<String> {
    let link = Link::find(online, account)?;
    let outcome = link.connection.test(online.task);
    note_outcome(online, &link.account.id, outcome.as_ref().err());
    outcome
}

/// Keeps how the last test or sync ended, for the Overview. The caller has the error even if it can't be noted.
pub(crate) fn note_outcome(online: &Online, id: &AccountId, problem: Option<&Error>) {
    if problem.is_some_and(|error| error.code == ErrorCode::Cancelled) {
        return;
    }
    let _ = online.write(|db| {
        let account = db.account(id)?;
        if account.problem.as_ref() == problem {
            return Ok(());
        }
        db.save_account(&Account {
            problem: problem.cloned(),
            ..account
        })
    });
}
