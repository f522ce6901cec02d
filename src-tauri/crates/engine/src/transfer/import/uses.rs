//! The uses that an import adds to keys that exist. Those that a key has no room for go into its note.

use std::collections::{BTreeMap, HashSet, btree_map::Entry};

use keywright_files as files;
use keywright_model::{Action, Key, KeyId, MAX_ENTRIES, MAX_SECRET_BYTES, Result};
use keywright_store::vault::Db;

/// A key can have 1,000 uses. URLs leave room for its files, which a rotation must not miss.
pub(super) const MAX_URLS: usize = 900;

#[derive(Default)]
pub(super) struct GainedUses(BTreeMap<KeyId, Places>);

struct Places {
    count: usize,
    has_grown: bool,
    /// Those that there is no room for among the uses.
    for_note: Vec<String>,
    /// With the lines of the note, where an earlier import may have put some.
    known: HashSet<String>,
}

impl Places {
    fn of(db: &Db, key: &Key) -> Result<Self> {
        let uses = db.line_places(key)?;
        let note = if uses.len() < MAX_URLS {
            String::new()
        } else {
            db.note(key).unwrap_or_default()
        };
        let noted = note.lines().filter(|line| files::path_in(line).is_none());
        let known = uses.iter().cloned().chain(noted.map(str::to_owned)).collect();
        Ok(Self {
            count: uses.len(),
            has_grown: false,
            for_note: Vec::new(),
            known,
        })
    }
}

impl GainedUses {
    /// Returns how many of the places became uses of the key.
    pub fn add(&mut self, db: &Db, key: &Key, places: &[String]) -> Result<usize> {
        let all = match self.0.entry(key.id.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(_) if places.is_empty() => return Ok(0),
            Entry::Vacant(entry) => entry.insert(Places::of(db, key)?),
        };
        let before = all.count;
        for place in places
            .iter()
            .map(|place| place.trim())
            .filter(|place| !place.is_empty())
        {
            if !all.known.insert(place.to_owned()) {
                continue;
            }
            let limit = if files::path_in(place).is_some() {
                MAX_ENTRIES
            } else {
                MAX_URLS
            };
            if all.count < limit {
                db.add_places(key, [place.to_owned()])?;
                all.count += 1;
                all.has_grown = true;
            } else {
                all.for_note.push(place.to_owned());
            }
        }
        Ok(all.count - before)
    }

    /// Returns a warning for each key that has more places than it can have uses.
    pub fn save(self, db: &Db) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for (
            id,
            Places {
                has_grown, for_note, ..
            },
        ) in self.0
        {
            if !has_grown && for_note.is_empty() {
                continue;
            }
            let key = db.key(&id)?;
            if has_grown {
                db.log(Action::Import, &key, "An import added to where it is used")?;
            }
            if !for_note.is_empty() {
                warnings.push(add_to_note(db, &key, &for_note)?);
            }
        }
        Ok(warnings)
    }
}

fn add_to_note(db: &Db, key: &Key, places: &[String]) -> Result<String> {
    let mut note = db.note(key)?;
    let mut noted = 0;
    for place in places {
        if note.len() + 1 + place.len() > MAX_SECRET_BYTES {
            break;
        }
        if !note.is_empty() {
            note.push('\n');
        }
        note.push_str(place);
        noted += 1;
    }
    db.save_note(key, &note)?;
    let mut warning = format!(
        "“{}” is used in more places than a key can list. Its note took {noted} more.",
        key.name
    );
    if noted < places.len() {
        warning += &format!(" That filled it, and the last {} were left out.", places.len() - noted);
    }
    Ok(warning)
}
