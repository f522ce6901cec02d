//! Placements. Each side makes its own for a remote key that it finds, so two may have to become one.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use keywright_model::{Ending, KeyId, KeyKind, Part, Placement, Result, Status};
use keywright_store::{Db, Table};

use super::{
    Merge,
    clocks::{Side, as_text},
    states, unfinished,
};

const REPORT: [Part; 2] = [Part::State, Part::Whole];

pub(super) fn merge(merge: &mut Merge) -> Result<()> {
    let db = merge.db;
    let before = all(db)?;
    // The keys that a placement was taken from, on either side.
    let mut bereft = BTreeSet::new();
    for theirs in &merge.backup.placements {
        let has_key = theirs
            .key
            .as_ref()
            .map_or(Ok(true), |key| db.has_record(Table::Keys, key.as_str()))?;
        if !has_key || !db.has_record(Table::Accounts, theirs.account.as_str())? {
            continue;
        }
        let theirs = as_seen_from_here(merge, theirs)?;
        match db.get_placement(&theirs.id).ok().flatten() {
            Some(ours) => {
                let joined = join(merge, &ours, &theirs)?;
                bereft.extend(
                    [&ours.key, &theirs.key]
                        .into_iter()
                        .filter(|key| **key != joined.key)
                        .flatten()
                        .cloned(),
                );
                if joined != ours {
                    db.save_placement(&joined)?;
                }
            }
            None => add(merge, theirs)?,
        }
    }
    for placement in all(db)?.iter().filter(|placement| is_withdrawn(merge, placement)) {
        db.delete_placement(&placement.id)?;
    }
    bereft.extend(fold_doubles(db)?);
    bereft.iter().try_for_each(|key| doubt_if_unplaced(db, key))?;
    note_changes(merge, &before)
}

fn all(db: &Db) -> Result<Vec<Placement>> {
    let each = db.account_ids()?.into_iter().map(|account| db.placements_at(&account));
    Ok(each.collect::<Result<Vec<_>>>()?.concat())
}

/// Where the account keeps other settings than the backup has, its identity here has not seen the key.
fn as_seen_from_here(merge: &Merge, theirs: &Placement) -> Result<Placement> {
    let mut placement = Placement {
        paused: theirs.remote.is_none(),
        ..theirs.clone()
    };
    let their_account = merge
        .backup
        .accounts
        .iter()
        .find(|account| account.id == theirs.account);
    let is_new = !merge.db.has_record(Table::Placements, theirs.id.as_str())?;
    if let (Some(there), Ok(here)) = (their_account, merge.db.account(&theirs.account))
        && is_new
        && there.identity().place != here.identity().place
        && theirs.remote.is_some()
    {
        placement.made_by.get_or_insert(there.identity());
    }
    Ok(placement)
}

fn add(merge: &Merge, theirs: Placement) -> Result<()> {
    let is_unfinished = theirs.remote.is_none();
    if is_unfinished && unfinished::may_have_ended_unrecorded(merge, theirs.key.as_ref(), &theirs.account) {
        return Ok(());
    }
    merge
        .clocks
        .take_theirs(theirs.id.as_str(), &[Part::Owner, Part::State, Part::Whole])?;
    merge.db.save_placement(&theirs)
}

fn join(merge: &Merge, ours: &Placement, theirs: &Placement) -> Result<Placement> {
    let (db, clocks, id) = (merge.db, &merge.clocks, ours.id.as_str());
    let key = clocks
        .later_by(id, Part::Owner, [&ours.key, &theirs.key], |key| claim(db, key.as_ref()))?
        .clone();
    let is_token = key
        .as_ref()
        .is_some_and(|key| db.key(key).is_ok_and(|key| key.kind == KeyKind::Token));
    let rank = |side, placement: &Placement| {
        let life = placement.life();
        // A pair can be uploaded again under the same remote id.
        let is_final = (
            is_token && life.state == Status::Revoked,
            placement.ended == Some(Ending::Superseded),
        );
        let content = as_text(&Placement {
            key: None,
            paused: false,
            ..placement.clone()
        });
        let ticks = REPORT.map(|part| clocks.ticks(side, id, part));
        (
            is_final,
            placement.remote.is_some(),
            ticks[0],
            states::rank(&life),
            ticks[1],
            content,
        )
    };
    if rank(Side::Theirs, theirs) <= rank(Side::Ours, ours) {
        return Ok(Placement { key, ..ours.clone() });
    }
    clocks.take_theirs(id, &REPORT)?;
    Ok(Placement {
        key,
        account: ours.account.clone(),
        paused: ours.paused && theirs.paused,
        ..theirs.clone()
    })
}

/// A record with the secret stands for a remote key before one that was only adopted.
fn claim(db: &Db, key: Option<&KeyId>) -> Option<(bool, KeyId)> {
    key.map(|id| (db.key(id).is_ok_and(|key| key.has_secret()), id.clone()))
}

/// An upload that was called off, or an unknown key that is there no more. Any other goes only with its key.
fn is_withdrawn(merge: &Merge, placement: &Placement) -> bool {
    (placement.key.is_none() || placement.remote.is_none()) && merge.clocks.is_set(placement.id.as_str(), Part::Removed)
}

/// Leaves one placement for each remote key. Returns the keys of the others.
fn fold_doubles(db: &Db) -> Result<Vec<KeyId>> {
    let mut by_remote_id = BTreeMap::<_, Vec<_>>::new();
    for placement in all(db)?.into_iter().filter(|placement| !placement.out_of_reach) {
        if let Some(remote_id) = placement.remote_id() {
            by_remote_id
                .entry((placement.account.clone(), remote_id.to_owned()))
                .or_default()
                .push(placement);
        }
    }
    let mut bereft = Vec::new();
    for mut doubles in by_remote_id.into_values().filter(|placements| placements.len() > 1) {
        doubles.sort_by_cached_key(|placement| Reverse((claim(db, placement.key.as_ref()), placement.id.clone())));
        let mut kept = doubles.remove(0);
        let is_token = kept.remote.as_ref().is_some_and(|remote| remote.public_key.is_none());
        for double in doubles {
            if is_token && double.life().state == Status::Revoked && !kept.life().state.has_ended() {
                kept.remote = double.remote;
                db.save_placement(&kept)?;
            }
            db.delete_placement(&double.id)?;
            bereft.extend(double.key);
        }
    }
    Ok(bereft)
}

/// No sync will tell of it any more.
fn doubt_if_unplaced(db: &Db, id: &KeyId) -> Result<()> {
    let mut key = db.key(id)?;
    if !key.life.state.has_ended() && key.forgotten_at.is_none() && db.placement_summaries(id)?.is_empty() {
        key.life.state = Status::Unknown;
        db.save_key(&key)?;
    }
    Ok(())
}

fn note_changes(merge: &mut Merge, before: &[Placement]) -> Result<()> {
    let db = merge.db;
    let after = all(db)?;
    let sites = |placements: &[Placement]| -> BTreeSet<_> {
        let held = placements.iter().filter(|placement| placement.remote.is_some());
        held.filter_map(|placement| Some((placement.key.clone()?, placement.account.clone())))
            .collect()
    };
    for (key, account) in sites(&after).difference(&sites(before)) {
        merge
            .notes
            .key_change(key, &format!("is noted as being at {}", db.account_name(account)?));
    }
    let known: BTreeSet<_> = before.iter().map(|placement| &placement.id).collect();
    for placement in after
        .iter()
        .filter(|placement| placement.paused && !known.contains(&placement.id))
    {
        let Some(key) = &placement.key else { continue };
        merge.notes.paused_upload(key, db.account_name(&placement.account)?);
    }
    let kept: BTreeSet<_> = after.iter().map(|placement| &placement.id).collect();
    for placement in before
        .iter()
        .filter(|placement| placement.remote.is_none() && !kept.contains(&placement.id))
    {
        let Some(key) = &placement.key else { continue };
        merge.notes.key_change(
            key,
            &format!(
                "no longer waits to be uploaded to {}",
                db.account_name(&placement.account)?
            ),
        );
    }
    Ok(())
}
