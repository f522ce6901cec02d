//! What the user began and has not seen through: rotations, an unanswered likeness, and the verifier file.

use keywright_formats::dates::local_day;
use keywright_model::{Key, Result, RotationId};
use keywright_store::vault::Db;

use super::{Finding, FindingKind, Fix, Tally};
use crate::{
    issuer::verifier,
    keys::lookalikes::{self, Lookalike},
    rotation::leftovers::{self, Leftover},
};

const NAMED_AT_MOST: usize = 3;

pub(super) fn examine(db: &Db, tally: &mut Tally) -> Result<()> {
    for rotation in db.rotations()? {
        let old = db.key(&rotation.old)?;
        let open: Vec<_> = rotation.unticked().cloned().collect();
        if old.life.status(db.now).has_ended() && !open.is_empty() {
            add_left_behind(tally, old, &open, Fix::ContinueRotation, Some(rotation.id.clone()));
        }
        tally.add(FindingKind::RotationUnfinished, rotation.id.clone().as_str(), |finding| Finding {
            name: rotation.name,
            detail: format!("Its rotation began on {}, and has not ended.", local_day(rotation.started_at)),
            key: Some(rotation.old),
            rotation: Some(rotation.id),
            fix: Fix::ContinueRotation,
            ..finding
        });
    }
    for Leftover { old, places, can_reopen } in leftovers::all(db)? {
        add_left_behind(tally, old, &places, if can_reopen { Fix::ReopenRotation } else { Fix::Forget }, None);
    }
    for Lookalike { adopted, stored } in lookalikes::all(db)? {
        tally.add(FindingKind::Lookalike, &format!("{}:{}", adopted.id, stored.id), |finding| Finding {
            name: adopted.name,
            detail: format!("May be the same key as “{}”.", stored.name),
            key: Some(adopted.id),
            fix: Fix::Merge,
            ..finding
        });
    }
    let changes = verifier::changes(db)?;
    if !changes.is_empty() {
        // A further change makes a new finding, which no earlier snooze hides.
        let subject = db.digest(changes.concat().as_bytes()).map(|digest| hex::encode(&digest[..4]))?;
        tally.add(FindingKind::VerifierStale, &subject, |finding| Finding {
            name: "Verifier file".to_owned(),
            detail: format!("{}.", first_few(&changes, ". ")),
            fix: Fix::ExportVerifier,
            ..finding
        });
    }
    Ok(())
}

fn add_left_behind(tally: &mut Tally, old: Key, places: &[String], fix: Fix, rotation: Option<RotationId>) {
    tally.add(FindingKind::LeftBehind, old.id.clone().as_str(), |finding| Finding {
        name: old.name,
        detail: format!("Not switched to the new key: {}.", first_few(places, ", ")),
        key: Some(old.id),
        fix,
        rotation,
        ..finding
    });
}

fn first_few(items: &[String], separator: &str) -> String {
    match items.split_at_checked(NAMED_AT_MOST) {
        Some((named, others)) if !others.is_empty() => format!("{} (and {} more)", named.join(separator), others.len()),
        _ => items.join(separator),
    }
}
