//! Keys that are at a provider and unknown here, and giving them a record.

use keywright_model::{
    AccountId, Action, Ending, Error, ErrorCode, Key, KeyId, KeyKind, Labels, Origin, Placement, PlacementId, Result,
    Status,
    provider::{Fact, Reported},
};
use keywright_store::vault::Db;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{
    keys::placed,
    listing::recognise,
    online::{Link, Online},
};

#[derive(Clone, Debug, Serialize, Deserialize, TS)]
pub struct UnknownKey {
    pub placement: PlacementId,
    pub account: AccountId,
    pub account_name: String,
    pub remote_id: String,
    pub name: String,
    pub status: Status,
    pub facts: Vec<Fact>,
}

impl UnknownKey {
    pub(crate) fn of(db: &Db, placement: Placement) -> Result<Self> {
        let status = placement.life().status(db.now);
        let remote = placement.remote.unwrap_or_default();
        Ok(Self {
            placement: placement.id,
            account_name: db.account_name(&placement.account)?,
            account: placement.account,
            name: remote.label().to_owned(),
            remote_id: remote.id,
            status,
            facts: remote.facts,
        })
    }
}

pub fn unknown_keys(db: &Db, account: Option<&str>) -> Result<Vec<UnknownKey>> {
    let account = account.map(|reference| db.find_account(reference)).transpose()?;
    db.unknown_placements(account.as_ref())?
        .into_iter()
        .map(|placement| UnknownKey::of(db, placement))
        .collect()
}

pub fn adopt(online: &Online, placements: &[PlacementId]) -> Result<Vec<KeyId>> {
    let adopt_one = |(done, id)| {
        online.task.step("Adopting", done, placements.len());
        let placement = online.read(|db| unknown(db, id))?;
        let remote_id = placement.remote_id().unwrap_or_default();
        // Listings are never stored, so a secret that the provider lists has to be asked for again.
        let link = Link::open(online, &placement.account)?;
        let fetched = match link.connection.fetch(remote_id, online.task) {
            Err(error) if error.code == ErrorCode::Offline => placement.remote.clone().map(Reported::from),
            fetched => fetched?,
        };
        online.write(|db| record(db, &link, unknown(db, id)?, fetched))
    };
    placements.iter().enumerate().map(adopt_one).collect()
}

fn unknown(db: &Db, id: &PlacementId) -> Result<Placement> {
    let found = db.get_placement(id)?.filter(|placement| placement.key.is_none());
    found.ok_or_else(|| {
        Error::new(
            ErrorCode::NotFound,
            "That key is no longer among the unknown ones.",
            "Sync, and look again.",
        )
    })
}

/// `fetched` is `None` when the provider no longer has the key.
fn record(db: &Db, link: &Link, placement: Placement, fetched: Option<Reported>) -> Result<KeyId> {
    let ended = fetched.is_none().then_some(Ending::Gone);
    let reported = fetched.unwrap_or_else(|| placement.remote.clone().unwrap_or_default().into());
    // It may have been imported, or adopted from another account, since the last sync.
    let mut key = match recognise::owner(db, link, &reported)? {
        Some(known) => db.key(&known)?,
        None => new_record(db, &link.account.name, &reported)?,
    };
    key.created_at = reported
        .key
        .created_at
        .map_or(key.created_at, |date| date.min(key.created_at));
    db.save_key(&key)?;
    db.log(Action::Adopt, &key, format!("Adopted from {}", link.account.name))?;
    let mut placement = Placement {
        key: Some(key.id.clone()),
        ..placement
    };
    placed::take_report(db, &mut placement, reported.key)?;
    if ended.is_some() {
        placed::save(db, &Placement { ended, ..placement })?;
    }
    Ok(key.id)
}

fn new_record(db: &Db, account: &str, Reported { key: remote, secrets }: &Reported) -> Result<Key> {
    let unnamed = || format!("{account} {}", remote.label().chars().take(20).collect::<String>());
    let draft = db.draft_named_freely(&remote.name.clone().unwrap_or_else(unnamed), Labels::default())?;
    match (remote.public(), secrets) {
        (Some(public), _) => db.add_pair(&draft, Origin::Adopted, &public, None),
        (None, Some(secrets)) => db.add_token(&draft, Origin::Adopted, secrets, None),
        (None, None) => db.begin_key(&draft, KeyKind::Token, Origin::Adopted),
    }
}
