//! Runs a sync: recovery, queued uploads, one complete listing, and the plan's steps in one transaction.

use chrono::Duration;

use super::plan::{Listed, Step, plan};
use crate::{
    AccountId, Error, ErrorCode, KeyId, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{AccountSync, Action, Difference, RunSync, SyncChange, SyncChangeKind, SyncReport},
    history,
    journal::recovery,
    keys::{Key, view},
    placements::{Ending, Placement, upload},
    provider::{LastUse, RemoteKey, Reported},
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
    if let Some(error) = report.error.as_ref().filter(|error| error.code != ErrorCode::Cancelled) {
        // The report carries the error even if it can't be noted.
        let _ = cx.write(|db| Account { problem: Some(error.clone()), ..Account::load(db, id)? }.save(db));
    }
    cx.task.finish(if report.error.is_some() { "Failed" } else { "Up to date" });
    Ok(report)
}

fn push_and_pull(cx: &Context, id: &AccountId, report: &mut AccountSync) -> Result<()> {
    let link = Link::open(cx, id)?;
    for (operation, is_lost) in recovery::recover_account(cx, id)? {
        let key = cx.read(|db| Key::get(db, &operation.intent.key))?.map(|key| key.id);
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
    refusal.map_or(Ok(()), Err)
}

/// Lists the account and records what it holds. Returns how many keys were listed, and what changed.
pub(crate) fn pull(cx: &Context, link: &Link) -> Result<(u32, Vec<SyncChange>)> {
    let account = &link.account.id;
    let placements = |db: &Db| Placement::select(db, "WHERE account = ?", [account]);
    let before = cx.read(placements)?;
    let live = before.iter().filter(|placement| placement.key.is_some() && !placement.life().state.has_ended());
    let known: Vec<_> = live.filter_map(|placement| placement.remote_id().map(str::to_owned)).collect();
    let listing = link.connection.list(&known, cx.task)?;
    let listed = listing.len() as u32;
    cx.write(|db| {
        // What was created or revoked here while the listing was on its way is newer than the listing.
        let (settled, moving): (Vec<_>, Vec<_>) =
            placements(db)?.into_iter().partition(|placement| before.contains(placement));
        let is_moving = |remote: &RemoteKey| moving.iter().any(|placement| placement.remote_id() == Some(&remote.id));
        let own_keys = listing.iter().filter(|reported| link.connection.signs_in_with(&reported.key)).count();
        let listing = listing.into_iter().filter(|reported| !is_moving(&reported.key));
        let listing =
            listing.map(|reported| recognise(db, link, reported, own_keys == 1, &settled)).collect::<Result<_>>()?;
        let mut changes = Vec::new();
        for step in plan(&settled, listing, db.now) {
            changes.extend(apply(db, &link.account, step)?);
        }
        Account { synced_at: Some(db.now), problem: None, ..Account::load(db, account)? }.save(db)?;
        Ok((listed, changes))
    })
}

/// Lists the accounts that sign in with a key but have no placement of it yet.
pub(crate) fn place_credential(cx: &Context, key: &Key) -> Result<()> {
    let (accounts, placed) =
        cx.read(|db| Ok((Account::signing_in_with(db, &key.id)?, view::placements(db, &key.id)?)))?;
    let mut unplaced = accounts.iter().filter(|account| placed.iter().all(|placement| placement.account != account.id));
    unplaced.try_for_each(|account| pull(cx, &Link::open(cx, &account.id)?).map(drop))
}

fn recognise(db: &Db, link: &Link, reported: Reported, own_key_is_certain: bool, here: &[Placement]) -> Result<Listed> {
    let Reported { key: mut remote, secrets } = reported;
    let placed = here.iter().find(|placement| placement.remote_id() == Some(&remote.id));
    let is_own = own_key_is_certain && link.connection.signs_in_with(&remote);
    if is_own && remote.last_use != LastUse::Untold {
        // Each sync uses this key. Noting that once a day lets a second sync change nothing.
        let noted = placed.and_then(|placement| placement.remote.as_ref()?.last_use.date());
        remote.last_use = LastUse::At(noted.filter(|date| db.now - *date < Duration::days(1)).unwrap_or(db.now));
    }
    let owner = if placed.is_some_and(|placement| placement.key.is_some()) {
        None
    } else if is_own {
        Some(link.account.credential.clone())
    } else if let Some(public) = remote.public() {
        Key::same_as(db, &public.to_der())?.map(|key| key.id)
    } else if let Some(secrets) = &secrets {
        Key::same_as(db, secrets.main().expose().as_bytes())?.map(|key| key.id)
    } else {
        let pair = || {
            Ok(Key::select(
                db,
                "WHERE kind = 'key_pair' AND redacted = ? AND forgotten_at IS NULL",
                [&remote.public_id],
            )?
            .pop())
        };
        let takes_pairs = !link.description().capabilities.upload.is_empty();
        if takes_pairs { pair() } else { Key::with_public_id(db, remote.public_id.as_deref()) }?.map(|key| key.id)
    };
    Ok(Listed { remote, owner })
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
            let kind = match () {
                () if placement.key != before.key => SyncChangeKind::Matched,
                () if !differences.is_empty() => SyncChangeKind::Changed,
                () if last_use(&placement) != last_use(before) => SyncChangeKind::Used,
                () => return Ok(None),
            };
            (placement, kind, differences)
        }
    };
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
