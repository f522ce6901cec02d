//! Every place that stops working when a key does.

use std::collections::HashSet;

use keywright_model::{Key, Result};
use keywright_store::vault::Db;

use super::{carriers, lookalikes, twins};

/// Its own uses first, then those of the records that are, may be or contain it.
pub fn of(db: &Db, key: &Key) -> Result<Vec<String>> {
    let alike = lookalikes::of(db, key)?.iter().flat_map(|other| db.uses(other).unwrap_or_default()).collect();
    let mut places =
        [db.uses(key).unwrap_or_default(), twins::shared_uses(db, key)?, carriers::uses(db, key)?, alike].concat();
    let mut seen = HashSet::new();
    places.retain(|place| seen.insert(place.clone()));
    Ok(places)
}
