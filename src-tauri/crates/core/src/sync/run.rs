//! Runs a sync: recovery, queued uploads, one complete listing, and the plan's steps in one transaction.

use std::collections::{HashMap, HashSet};

use chrono::Duration;

use super::{
    plan::{Listed, Step, plan},
    recognise,
};
use crate::{
    AccountId, Error, KeyId, Result,
    accounts::{self, Account, Link},
    app::Context,
    commands::{AccountSync, Action, Difference, RunSync, SyncChange, SyncChangeKind, SyncReport},
    history,
    journal::recovery,
    keys::{Key, view},
    placements::{Ending, Placement, activation, reach, upload},
    provider::{LastUse, Reported},
    vault::Db,
};

pub(crate) fn sync(cx: &Context, request: RunSync) -> Result<SyncReport> {
    let accounts = cx.read(|db| match &request.account {
        Some(account) => Ok(vec![Account::resolve(db, account)?]),
        None => Account::ids(db),
    })?;
    Ok(SyncReport { accounts: cx.on_each(&accounts, sync_account).into_iter().collect::<Result<_>>()? })
}

fn sync_account(cx: &Context, id: &AccountId) -> Result<AccountSync> {
    let account_name = cx.read(|db| Account::name_of(db, id))?;
    let mut report = AccountSync { account: id.clone(), account_name, error: None, listed: 0, changes: Vec::new() };
    cx.task.report("Syncing");
    report.error = push_and_pull(cx, id, &mut report).err();
    if let Some(error) = &report.error {
        accounts::note_outcome(cx, id, Some(error));
    }
    cx.task.finish(if report.error.is_some() { "Failed" } else { "Up to date" });
    Ok(report)
}

fn push_and_pull(cx: &Context, id: &AccountId, report: &mut AccountSync) -> Result<()> {
    let link = Link::open(cx, id)?;
    for (operation, is_lost) in recovery::recover_account(cx, id)? {
        let key = cx.read(|db| Key::get(db, &operation.intent.key))?.map(|key| key.id);
        if let Some(made) = key.as_ref().filter(|_| operation.intent.change.target().is_none()) {
            activation::try_new_key(cx, &link, made)?;
        }
        let loss = is_lost.then(|| Difference {
            field: "secret".into(),
            before: "awaited".into(),
            after: "not received".into(),
        });
        report.changes.push(SyncChange {
            differences: Vec::from_iter(loss),
            ..change(SyncChangeKind::Recovered, &operation.intent.name, key)
        });
    }
    let mut refusal: Option<Error> = None;
    for queued in cx.read(|db| Placement::select(db, "WHERE account = ? AND state = 'queued'", [id]))? {
        let (Some(key), Some(values), false) = (queued.key, queued.queued, queued.paused) else { continue };
        let key = cx.read(|db| Key::load(db, &key))?;
        if key.forgotten_at.is_none() {
            match upload::send(cx, &link, &key, values) {
                Ok(()) => report.changes.push(change(SyncChangeKind::Uploaded, &key.name, Some(key.id.clone()))),
                Err(error) => refusal = Some(error.after(format!("The upload of “{}” is still queued.", key.name))),
            }
        }
    }
    let (listed, changes) = pull(cx, &link)?;
    report.listed = listed;
    report.changes.extend(changes);
    activation::try_again_at(cx, &link)?;
    refusal.map_or(Ok(()), Err)
}

/// Lists the account and records what it holds. Returns how many keys were listed, and what changed.
pub(crate) fn pull(cx: &Context, link: &Link) -> Result<(u32, Vec<SyncChange>)> {
    let account = &link.account.id;
    let placements = |db: &Db| Placement::select(db, "WHERE account = ?", [account]);
    let before = cx.read(placements)?;
    let stranded: HashSet<_> =
        before.iter().filter(|placement| placement.out_of_reach).map(|placement| placement.id.clone()).collect();
    let (listing, before) = reach::list_and_settle(cx, link, before)?;
    let listed = listing.len() as u32;
    let before: HashMap<_, _> = before.iter().map(|placement| (&placement.id, placement)).collect();
    let record = |db: &Db| {
        let current = Account::load(db, account)?;
        if current.identity() != link.account.identity() {
            // The account was edited while the listing was on its way, so this is another's.
            return Ok((listed, Vec::new()));
        }
        // What was created or revoked here meanwhile is newer than the listing.
        let (mut settled, moving): (Vec<_>, Vec<_>) =
            placements(db)?.into_iter().partition(|placement| before.get(&placement.id) == Some(&placement));
        settled.retain(|placement| placement.made_by.is_none());
        let moving: HashSet<_> = moving.iter().filter_map(Placement::remote_id).collect();
        let by_remote_id: HashMap<_, _> =
            settled.iter().filter_map(|placement| Some((placement.remote_id()?, placement))).collect();
        let own_keys = listing.iter().filter(|reported| link.connection.signs_in_with(&reported.key)).count();
        let mut recognised = Vec::new();
        for reported in listing.into_iter().filter(|reported| !moving.contains(reported.key.id.as_str())) {
            let placed = by_remote_id.get(reported.key.id.as_str()).copied();
            recognised.push(with_owner(db, link, reported, own_keys == 1, placed)?);
        }
        let mut changes = Vec::new();
        for placement in before.values().filter(|placement| placement.out_of_reach && !stranded.contains(&placement.id))
        {
            let Some(key) = placement.key.as_ref().map(|id| Key::get(db, id)).transpose()?.flatten() else { continue };
            changes.push(change(SyncChangeKind::OutOfReach, &key.name, Some(key.id.clone())));
        }
        for step in plan(&settled, recognised, db.now) {
            changes.extend(apply(db, &link.account, step)?);
        }
        Account { synced_at: Some(db.now), problem: None, ..current }.save(db)?;
        Ok((listed, changes))
    };
    cx.write(|db| db.in_bulk(record))
}

/// Lists the accounts that sign in with a key but have no placement of it yet.
pub(crate) fn place_credential(cx: &Context, key: &Key) -> Result<()> {
    let (accounts, placed) =
        cx.read(|db| Ok((Account::signing_in_with(db, &key.id)?, view::placements(db, &key.id)?)))?;
    let mut unplaced = accounts.iter().filter(|account| placed.iter().all(|placement| placement.account != account.id));
    unplaced.try_for_each(|account| pull(cx, &Link::open(cx, &account.id)?).map(drop))
}

fn with_owner(
    db: &Db,
    link: &Link,
    mut reported: Reported,
    own_key_is_certain: bool,
    placed: Option<&Placement>,
) -> Result<Listed> {
    let is_own = own_key_is_certain && link.connection.signs_in_with(&reported.key);
    if is_own && reported.key.last_use != LastUse::Untold {
        // Each sync uses this key. Noting that once a day lets a second sync change nothing.
        let noted = placed.and_then(|placement| placement.remote.as_ref()?.last_use.date());
        reported.key.last_use = LastUse::At(noted.filter(|date| db.now - *date < Duration::days(1)).unwrap_or(db.now));
    }
    let owner = if placed.is_some_and(|placement| placement.key.is_some()) {
        None
    } else if is_own {
        Some(link.account.credential.clone())
    } else {
        recognise::owner(db, link, &reported)?
    };
    Ok(Listed { remote: reported.key, owner })
}

fn apply(db: &Db, account: &Account, step: Step) -> Result<Option<SyncChange>> {
    let (placement, kind, differences) = match step {
        Step::Drop(placement) => return Placement::delete(db, &placement.id).map(|()| None),
        Step::MarkGone(placement) => {
            let placement = Placement { ended: Some(Ending::Gone), seen_at: Some(db.now), ..placement.clone() };
            placement.save(db)?;
            (placement, SyncChangeKind::Gone, Vec::new())
        }
        Step::Add(Listed { remote, owner }) => {
            let mut placement = Placement::new(&account.id, owner.as_ref())?;
            placement.hear(db, remote)?;
            (placement, if owner.is_some() { SyncChangeKind::Matched } else { SyncChangeKind::Unknown }, Vec::new())
        }
        Step::Update { placement: before, listed, differences } => {
            let mut placement = Placement { key: before.key.clone().or(listed.owner), ..before.clone() };
            placement.hear(db, listed.remote)?;
            let last_use = |placement: &Placement| placement.remote.as_ref().and_then(|remote| remote.last_use.date());
            let kind = if placement.key != before.key {
                SyncChangeKind::Matched
            } else if !differences.is_empty() {
                SyncChangeKind::Changed
            } else if last_use(&placement) != last_use(before) {
                SyncChangeKind::Used
            } else {
                return Ok(None);
            };
            (placement, kind, differences)
        }
    };
    if kind == SyncChangeKind::Matched {
        reach::drop_stranded_twins(db, &placement)?;
    }
    let key = placement.key.as_ref().map(|id| Key::load(db, id)).transpose()?;
    if let Some((key, event)) = key.as_ref().zip(describe(kind, &differences)) {
        history::record(db, Action::Change, key, format!("At {}: {event}", account.name))?;
    }
    let name = key.map_or_else(|| placement.remote.unwrap_or_default().label().to_owned(), |key| key.name);
    Ok(Some(SyncChange { kind, name, key: placement.key, placement: Some(placement.id), differences }))
}

/// For the history. Mere use is not logged.
fn describe(kind: SyncChangeKind, differences: &[Difference]) -> Option<String> {
    let each = differences.iter().map(|Difference { field, before, after }| format!("{field} {before} → {after}"));
    match kind {
        SyncChangeKind::Gone => Some("gone".to_owned()),
        SyncChangeKind::Matched => Some("recognised".to_owned()),
        SyncChangeKind::Changed => Some(each.collect::<Vec<_>>().join("; ")),
        _ => None,
    }
}

fn change(kind: SyncChangeKind, name: &str, key: Option<KeyId>) -> SyncChange {
    SyncChange { kind, name: name.to_owned(), key, placement: None, differences: Vec::new() }
}
