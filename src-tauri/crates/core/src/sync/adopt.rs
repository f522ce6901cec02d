//! Keys that are at a provider and unknown here, and giving them a record.

use super::recognise;
use crate::{
    Error, ErrorCode, PlacementId, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{Action, AdoptKeys, KeyKind, KeyView, Labels, ListUnknownKeys, Origin, UnknownKey},
    history,
    keys::{Draft, Key, view},
    placements::{Ending, Placement},
    provider::Reported,
    vault::Db,
};

pub(crate) fn list(cx: &Context, request: ListUnknownKeys) -> Result<Vec<UnknownKey>> {
    cx.read(|db| unknown_keys(db, request.account.as_deref()))
}

pub(crate) fn unknown_keys(db: &Db, account: Option<&str>) -> Result<Vec<UnknownKey>> {
    let account = account.map(|reference| Account::resolve(db, reference)).transpose()?;
    let shown = |placement: Placement| {
        let status = placement.life().status(db.now);
        let remote = placement.remote.unwrap_or_default();
        Ok(UnknownKey {
            placement: placement.id,
            account_name: Account::name_of(db, &placement.account)?,
            account: placement.account,
            name: remote.label().to_owned(),
            remote_id: remote.id,
            status,
            facts: remote.facts,
        })
    };
    Placement::select(db, "WHERE key IS NULL AND (?1 IS NULL OR account = ?1)", [account])?
        .into_iter()
        .map(shown)
        .collect()
}

pub(crate) fn adopt(cx: &Context, request: AdoptKeys) -> Result<Vec<KeyView>> {
    let adopt_one = |(done, id)| {
        cx.task.step("Adopting", done, request.placements.len());
        let placement = cx.read(|db| unknown(db, id))?;
        let remote_id = placement.remote_id().unwrap_or_default();
        // Listings are never stored, so a secret that the provider lists has to be asked for again.
        let link = Link::open(cx, &placement.account)?;
        let fetched = match link.connection.fetch(remote_id, cx.task) {
            Err(error) if error.code == ErrorCode::Offline => placement.remote.clone().map(Reported::from),
            fetched => fetched?,
        };
        cx.write(|db| record(db, &link, unknown(db, id)?, fetched))
    };
    request.placements.iter().enumerate().map(adopt_one).collect()
}

fn unknown(db: &Db, id: &PlacementId) -> Result<Placement> {
    let found = Placement::select(db, "WHERE id = ? AND key IS NULL", [id])?.pop();
    found.ok_or_else(|| {
        Error::new(ErrorCode::NotFound, "That key is no longer among the unknown ones.", "Sync, and look again.")
    })
}

/// `fetched` is `None` when the provider no longer has the key.
fn record(db: &Db, link: &Link, placement: Placement, fetched: Option<Reported>) -> Result<KeyView> {
    let ended = fetched.is_none().then_some(Ending::Gone);
    let reported = fetched.unwrap_or_else(|| placement.remote.clone().unwrap_or_default().into());
    // It may have been imported, or adopted from another account, since the last sync.
    let mut key = match recognise::owner(db, link, &reported)? {
        Some(known) => Key::load(db, &known)?,
        None => new_record(db, &link.account.name, &reported)?,
    };
    key.created_at = reported.key.created_at.map_or(key.created_at, |date| date.min(key.created_at));
    key.save(db)?;
    history::record(db, Action::Adopt, &key, format!("Adopted from {}", link.account.name))?;
    let mut placement = Placement { key: Some(key.id.clone()), ..placement };
    placement.hear(db, reported.key)?;
    if ended.is_some() {
        Placement { ended, ..placement }.save(db)?;
    }
    view::by_id(db, &key.id)
}

fn new_record(db: &Db, account: &str, Reported { key: remote, secrets }: &Reported) -> Result<Key> {
    let unnamed = || format!("{account} {}", remote.label().chars().take(20).collect::<String>());
    let draft = Draft::named_freely(db, &remote.name.clone().unwrap_or_else(unnamed), Labels::default())?;
    match (remote.public(), secrets) {
        (Some(public), _) => draft.save_pair(db, Origin::Adopted, &public, None),
        (None, Some(secrets)) => draft.save_token(db, Origin::Adopted, secrets, None),
        (None, None) => draft.begin(db, KeyKind::Token, Origin::Adopted),
    }
}
