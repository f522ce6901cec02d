//! Every place that stops working when a key does.

use std::collections::HashSet;

use super::{Key, carriers, lookalikes, twins};
use crate::{Result, app::Context, commands::ListDependents, vault::Db};

pub(crate) fn list(cx: &Context, request: ListDependents) -> Result<Vec<String>> {
    cx.read(|db| of(db, &Key::find(db, &request.key)?))
}

/// Its own uses first, then those of the records that are, may be or contain it.
pub(crate) fn of(db: &Db, key: &Key) -> Result<Vec<String>> {
    let alike = lookalikes::of(db, key)?.iter().flat_map(|other| other.uses(db).unwrap_or_default()).collect();
    let mut places =
        [key.uses(db).unwrap_or_default(), twins::shared_uses(db, key)?, carriers::uses(db, key)?, alike].concat();
    let mut seen = HashSet::new();
    places.retain(|place| seen.insert(place.clone()));
    Ok(places)
}
