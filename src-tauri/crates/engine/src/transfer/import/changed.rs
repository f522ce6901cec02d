//! A file that was imported before: which key each of its variables had, and what a new value there means.

use std::collections::{HashMap, HashSet};

use keywright_files as files;
use keywright_model::{Key, KeyId, Result, Secrets, Use, names};
use keywright_store::Db;

use crate::editing::set;

#[derive(Default)]
pub(super) struct KnownSlots {
    /// The file, as a use. `None` for pasted text, which can't be told from another file.
    place: Option<String>,
    /// Each slot is taken out as it comes, since a file can set one variable twice.
    lines: HashMap<String, KeyId>,
    all_lines: HashSet<KeyId>,
    keeps_separate: bool,
}

pub(super) enum Verdict {
    /// The slot has this version of the key that it had.
    Unchanged(Key),
    /// It has a value that should follow this key's.
    Changed(Key),
    /// It is taken in like any other arrival.
    Unrelated,
}

impl KnownSlots {
    pub fn in_file(db: &Db, place: Option<String>, keeps_separate: bool) -> Result<Self> {
        let mut lines = HashMap::new();
        for record in place
            .as_deref()
            .map(|place| db.uses_at(place))
            .transpose()?
            .unwrap_or_default()
        {
            let Some(current) = db
                .current_version(&record.line)?
                .filter(|key| key.forgotten_at.is_none())
            else {
                continue;
            };
            // A use from format 1 has no slots. The key was named after its variable then.
            let by_name = record
                .slots
                .is_empty()
                .then(|| names::without_number(&current.name).to_owned());
            for slot in record.slots.into_iter().chain(by_name) {
                lines.insert(slot, record.line.clone());
            }
        }
        Ok(Self {
            place,
            all_lines: lines.values().cloned().collect(),
            lines,
            keeps_separate,
        })
    }

    /// Whether the file had this key when it was last seen.
    pub fn has_line_of(&self, key: &Key) -> bool {
        self.all_lines.contains(key.line())
    }

    pub fn judge(&mut self, db: &Db, slot: &str, secrets: &Secrets) -> Result<Verdict> {
        let (Some(place), Some(line)) = (&self.place, self.lines.remove(slot)) else {
            return Ok(Verdict::Unrelated);
        };
        let (Some(current), Some(record)) = (db.current_version(&line)?, db.get_use(&line, place)?) else {
            return Ok(Verdict::Unrelated);
        };
        let has_value = |key: &Key| db.secrets(key).is_ok_and(|held| held.main() == secrets.main());
        if has_value(&current) {
            return Ok(Verdict::Unchanged(current));
        }
        // A file that has not caught up must not undo a change. One that has gone back since has changed.
        let has_caught_up = record.seen_at.is_some() && record.holds.as_ref() == Some(&current.id);
        let can_follow = !self.keeps_separate && set::require_settable(db, &current).is_ok();
        if let Some(earlier) = db
            .versions(&line)?
            .into_iter()
            .find(has_value)
            .filter(|_| !has_caught_up || !can_follow)
        {
            return Ok(Verdict::Unchanged(earlier));
        }
        // Where the old value is in use elsewhere, the two have parted, and the others keep theirs.
        let is_other_file = |other: &String| other != place && files::path_in(other).is_some();
        let is_shared = record.slots.len() > 1 || db.line_places(&current)?.iter().any(is_other_file);
        let has_same_fields = secrets
            .iter()
            .map(|(field, _)| field)
            .eq(current.fields.iter().map(String::as_str));
        if can_follow && !is_shared && has_same_fields {
            return Ok(Verdict::Changed(current));
        }
        if record.slots.iter().any(|known| known == slot) && current.has_secret() {
            leave_slot(db, record, slot)?;
        }
        Ok(Verdict::Unrelated)
    }

    /// Records that the file has this version, in `slot`.
    pub fn note(&self, db: &Db, key: &Key, slot: Option<&str>) -> Result<()> {
        let Some(place) = &self.place else { return Ok(()) };
        let Some(mut record) = db.get_use(key.line(), place)? else {
            return Ok(());
        };
        if let Some(slot) =
            slot.filter(|slot| record.slots.len() < MOST_SLOTS && !record.slots.iter().any(|known| known == slot))
        {
            record.slots.push(slot.to_owned());
        }
        db.save_use(&Use {
            holds: Some(key.id.clone()),
            seen_at: Some(db.now),
            ..record
        })
    }
}

/// So that one value in every variable of a huge file costs no more than different ones.
const MOST_SLOTS: usize = 64;

fn leave_slot(db: &Db, mut record: Use, slot: &str) -> Result<()> {
    record.slots.retain(|known| known != slot);
    if record.slots.is_empty() {
        db.delete_use(&record)
    } else {
        db.save_use(&record)
    }
}
