//! Stored values with another key's secret inside, such as a URL with a password. They follow that key as its copies
//! do. Finding them opens every stored secret that is long enough, so it is done only when a key is about to die.

use keywright_formats::rewrite;
use keywright_model::{Action, Key, KeyKind, Result, Secrets};
use keywright_store::vault::Db;

use super::twins;

/// Of a key that Keywright only stores, just those count that are used in one of its places.
fn of(db: &Db, key: &Key, is_ours_to_kill: bool) -> Result<Vec<Key>> {
    let Some(secret) = db
        .secret(key, None)
        .ok()
        .filter(|secret| key.kind == KeyKind::Token && rewrite::is_distinctive(secret))
    else {
        return Ok(Vec::new());
    };
    let places = db.line_places(key)?;
    if places.is_empty() && !is_ours_to_kill {
        return Ok(Vec::new());
    }

    let mut carriers = Vec::new();
    db.each_possible_carrier(&key.id, secret.expose().len(), |other| {
        let has_it = db
            .secret(&other, None)
            .is_ok_and(|value| rewrite::contains(value.expose(), &secret, None));
        let shares_a_place = || {
            db.places(&other)
                .map(|own| own.iter().any(|place| places.contains(place)))
        };
        if has_it && (is_ours_to_kill || shares_a_place()?) && !db.is_credential(&other.id)? {
            carriers.push(other);
        }
        Ok(())
    })?;
    Ok(carriers)
}

pub(crate) fn uses(db: &Db, key: &Key) -> Result<Vec<String>> {
    let carriers = of(db, key, twins::is_ours_to_kill(db, key)?)?;
    twins::places_of_all(db, &carriers)
}

/// Puts one key's secret in place of another's. Nothing is lost: `from` keeps the part that changes.
pub(crate) fn switch(db: &Db, from: &Key, to: &Key, is_ours_to_kill: bool) -> Result<()> {
    for (carrier, secrets) in with_new_values(db, from, to, is_ours_to_kill)? {
        twins::change_along(db, carrier, &secrets, to)?;
    }
    Ok(())
}

/// The carriers of `from`, each with the value that it would have with `to` inside.
pub(crate) fn with_new_values(db: &Db, from: &Key, to: &Key, is_ours_to_kill: bool) -> Result<Vec<(Key, Secrets)>> {
    let mut changed = Vec::new();
    for carrier in of(db, from, is_ours_to_kill)? {
        let value = rewrite::replace_inside(
            &db.secret(&carrier, None)?,
            &db.secret(from, None)?,
            &db.secret(to, None)?,
        );
        if let Some(value) = value {
            let secrets = Secrets::new(&carrier.fields[0], value);
            changed.push((carrier, secrets));
        }
    }
    Ok(changed)
}

/// Marks those that still have the secret of a key that has ended.
pub(crate) fn end_with(db: &Db, key: &Key) -> Result<()> {
    if !key.life.state.has_ended() {
        return Ok(());
    }
    for mut carrier in of(db, key, twins::is_ours_to_kill(db, key)?)? {
        if !carrier.life.state.has_ended() {
            carrier.life.state = key.life.state;
            db.save_key(&carrier)?;
            db.log(
                Action::Change,
                &carrier,
                format!("Ended with “{}”, whose secret is inside it", key.name),
            )?;
        }
    }
    Ok(())
}
