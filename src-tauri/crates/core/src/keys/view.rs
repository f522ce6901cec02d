//! Builds what the window and the command line see of a key.

use chrono::{DateTime, Duration, Utc};

use super::{Key, Life, lookalikes};
use crate::{
    KeyId, Result,
    accounts::{Account, Link},
    app::Context,
    commands::{KeyDetail, KeyKind, KeyView, Origin, PlacementView, RemoteDetail, ShowKey},
    form::Meaning,
    issuer::verifier,
    journal::{Operation, recovery},
    placements::Placement,
    rotation::Rotation,
    settings,
    vault::Db,
};

/// Opens nothing sealed.
pub(crate) fn of(db: &Db, key: Key) -> Result<KeyView> {
    Ok(KeyView { placements: placements(db, &key.id)?, ..unplaced(key, db.now) })
}

pub(crate) fn by_id(db: &Db, id: &KeyId) -> Result<KeyView> {
    of(db, Key::load(db, id)?)
}

pub(crate) fn unplaced(key: Key, now: DateTime<Utc>) -> KeyView {
    let status = key.life.status(now);
    // The end of a grace period is an expiry to whoever uses the key.
    let is_sooner =
        |end: &DateTime<Utc>| key.life.expiry_is_reminder || key.life.expires_at.is_none_or(|date| *end < date);
    let grace_ends = key.life.revokes_at.filter(|end| !status.has_ended() && is_sooner(end));
    KeyView {
        status,
        has_secret: key.has_secret(),
        algorithm: key.public_key.as_ref().map(|half| half.algorithm.clone()),
        weak: key.public_key.as_ref().is_some_and(|half| half.weak),
        fingerprints: key.public_key.map(|half| half.fingerprints),
        id: key.id,
        name: key.name,
        kind: key.kind,
        origin: key.origin,
        roles: key.roles,
        tags: key.tags,
        redacted: key.redacted,
        public_id: key.public_id,
        created_at: key.created_at,
        expires_at: grace_ends.or(key.life.expires_at),
        expiry_is_reminder: key.life.expiry_is_reminder && grace_ends.is_none(),
        last_used_at: key.last_used_at,
        forgotten_at: key.forgotten_at,
        placements: Vec::new(),
    }
}

pub(crate) fn placements(db: &Db, key: &KeyId) -> Result<Vec<PlacementView>> {
    let query =
        "SELECT placements.id, account, name, provider, remote_id, seen_at, state, valid_from, expires_at, revokes_at
        FROM placements JOIN accounts ON accounts.id = account WHERE key = ? ORDER BY name, placements.rowid";
    db.rows(query, [key], |row| {
        Ok(PlacementView {
            id: row.get(0)?,
            account: row.get(1)?,
            account_name: row.get(2)?,
            provider: row.get(3)?,
            remote_id: row.get(4)?,
            seen_at: row.get(5)?,
            status: Life::from_columns(row, 6)?.status(db.now),
        })
    })
}

pub(crate) fn show(cx: &Context, request: ShowKey) -> Result<KeyDetail> {
    detail(cx, recovery::find_key(cx, &request.key)?)
}

/// A sealed part that does not open is named in `damaged`, and hides nothing else.
pub(super) fn detail(cx: &Context, key: Key) -> Result<KeyDetail> {
    let (roles_are_local, expiry_is_local) =
        (is_local(cx, &key, Meaning::Roles)?, is_local(cx, &key, Meaning::Expiry)?);
    cx.read(|db| {
        let mut damaged = Vec::new();
        let view = of(db, key.clone())?;
        let rotate_after = settings::load(db).unwrap_or_default().rotate_after_days;
        let remote = view.placements.iter().map(|shown| {
            let placement = or_damaged(Placement::load(db, &shown.id).map(Some), "placement", &mut damaged);
            let paused = placement.as_ref().is_some_and(|placement| placement.paused);
            let remote = placement.and_then(|placement| placement.remote).unwrap_or_default();
            let hidden_fields = remote.hidden.keys().cloned().collect();
            RemoteDetail {
                placement: shown.id.clone(),
                facts: remote.facts,
                hidden_fields,
                settings: remote.settings,
                paused,
            }
        });
        let remote = remote.collect();
        let public = (key.kind == KeyKind::KeyPair).then(|| key.public(db)).transpose();
        Ok(KeyDetail {
            note: or_damaged(key.note(db), "note", &mut damaged),
            uses: or_damaged(key.uses(db), "uses", &mut damaged),
            lookalikes: lookalikes::of(db, &key)?.into_iter().map(|other| unplaced(other, db.now)).collect(),
            verifier_is_stale: key.origin == Origin::Issued && !verifier::changes(db)?.is_empty(),
            public_pem: or_damaged(public, "public key", &mut damaged).map(|public| public.to_pem()),
            roles_are_local,
            expiry_is_local,
            rotate_by: (rotate_after > 0 && !view.status.has_ended())
                .then(|| key.created_at + Duration::days(rotate_after.into())),
            signs_in_to: Account::signing_in_with(db, &key.id)?.into_iter().map(|account| account.name).collect(),
            remote,
            rotation: Rotation::involving(db, &key.id)?,
            operation: Operation::about(db, &key.id)?.pop(),
            damaged,
            fields: key.fields,
            allowed_ips: key.allowed_ips,
            key: view,
        })
    })
}

fn or_damaged<T: Default>(opened: Result<T>, part: &str, damaged: &mut Vec<String>) -> T {
    opened.inspect_err(|_| damaged.push(part.to_owned())).unwrap_or_default()
}

/// Whether this is Keywright's own label, because no provider of the key has a field for it.
pub(crate) fn is_local(cx: &Context, key: &Key, meaning: Meaning) -> Result<bool> {
    if key.kind == KeyKind::KeyPair {
        return Ok(true);
    }
    let placed = cx.read(|db| placements(db, &key.id))?;
    Ok(!placed.iter().any(|placement| Link::open(cx, &placement.account).is_ok_and(|link| link.has_field(meaning))))
}
