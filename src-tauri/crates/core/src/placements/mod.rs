//! Placements: "this key exists at that account", and the commands that change one.

pub(crate) mod activation;
pub(crate) mod reach;
mod record;
pub(crate) mod revoke;
pub(crate) mod update;
pub(crate) mod upload;

pub(crate) use record::{Ending, Placement};

use crate::{
    Error, ErrorCode, Result,
    accounts::Account,
    commands::Status,
    keys::{Key, view},
    vault::Db,
};

/// The placements of a key that have not ended, at one account or at all.
pub(crate) fn live(db: &Db, key: &Key, account: Option<&str>) -> Result<Vec<Placement>> {
    let account = account.map(|reference| Account::resolve(db, reference)).transpose()?;
    let mut placements = view::placements(db, &key.id)?
        .iter()
        .map(|shown| Placement::load(db, &shown.id))
        .collect::<Result<Vec<_>>>()?;
    // By the sealed document, so that editing the file can't aim a revocation at another key.
    placements.retain(|placement| {
        placement.key.as_ref() == Some(&key.id)
            && !placement.life().status(db.now).has_ended()
            && account.as_ref().is_none_or(|id| *id == placement.account)
    });
    Ok(placements)
}

/// The one placement that a command means.
fn only(db: &Db, key: &Key, account: Option<&str>) -> Result<Placement> {
    let mut placements = live(db, key, account)?;
    placements.retain(|placement| placement.life().state != Status::Queued);
    match (placements.pop(), placements.is_empty()) {
        (Some(placement), true) => Ok(placement),
        (Some(_), false) => Err(in_several_places(key, "Choose one with --account.")),
        (None, _) => Err(not_placed(key, account)),
    }
}

fn in_several_places(key: &Key, hint: &str) -> Error {
    Error::new(ErrorCode::Ambiguous, format!("“{}” is at several accounts.", key.name), hint)
}

fn not_placed(key: &Key, account: Option<&str>) -> Error {
    let place = account.map_or("any account that Keywright knows".to_owned(), |account| format!("“{account}”"));
    let hint = "If it should be, sync and look again. A key of another service is revoked in that service's console.";
    Error::new(ErrorCode::NotFound, format!("“{}” is not live at {place}.", key.name), hint)
}
