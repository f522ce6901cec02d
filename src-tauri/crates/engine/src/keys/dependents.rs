//! Every place that stops working when a key does.

use std::collections::HashSet;

use keywright_model::{Key, Result};
use keywright_store::vault::Db;

use super::{carriers, lookalikes, twins};

/// Its own uses first, then those of the records that are, may be or contain it.
pub fn of(db: &Db, key: &Key) -> Result<Vec<String>> {
    let alike = twins::places_of_all(db, &lookalikes::of(db, key)?)?;
    let mut places = [
        db.places(key)?,
        twins::shared_uses(db, key)?,
        carriers::uses(db, key)?,
        alike,
    ]
    .concat();
    let mut seen = HashSet::new();
    places.retain(|place| seen.insert(place.clone()));
    Ok(places)
}
