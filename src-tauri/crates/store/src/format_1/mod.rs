//! Format 1 had no versions: a rotation left two keys that only the history connects, each with a list of places.
//! A vault and a backup are brought up to date by the same rules.

mod clocks;
mod verifier;

use std::collections::{BTreeMap, HashMap, HashSet};

use keywright_model::{
    Action, Event, Key, KeyId, Lineage, Operation, Part, Result, Rotation, RotationStage, Standing, Use,
};

use crate::{Address, Db};

pub use clocks::count_changes;
pub use verifier::last_verifier_export;

/// The records that change.
pub struct Records<'a> {
    pub keys: Vec<&'a mut Key>,
    /// The places of each key.
    pub places: HashMap<KeyId, Vec<String>>,
    /// Oldest first.
    pub history: &'a [Event],
    pub rotations: &'a mut [Rotation],
    pub operations: Vec<&'a mut Operation>,
}

pub struct Linked {
    pub uses: Vec<Use>,
    /// For the note of an earlier version: the places that it had and that were taken off its successors.
    pub remarks: BTreeMap<KeyId, String>,
}

/// Gives each key, and each that is still being made, its place in a line.
pub fn link(records: Records) -> Linked {
    let Records {
        mut keys,
        places,
        history,
        rotations,
        mut operations,
    } = records;
    let mut lineages: HashMap<KeyId, Lineage> = HashMap::new();
    for (old, new) in finished_rotations(history) {
        succeed(&mut lineages, old, new, true);
    }
    let replaced: HashSet<KeyId> = lineages
        .iter()
        .filter(|(_, it)| it.standing == Standing::Earlier)
        .map(|(id, _)| id.clone())
        .collect();
    for rotation in rotations.iter_mut() {
        succeed(
            &mut lineages,
            &rotation.old,
            &rotation.successor.id,
            has_handed_over(rotation),
        );
        rotation.successor.lineage = Lineage {
            standing: Standing::Candidate,
            ..lineages[&rotation.successor.id].clone()
        };
        rotation.successor.uses.clear();
    }
    for draft in operations
        .iter_mut()
        .filter_map(|operation| operation.intent.draft.as_mut())
    {
        if let Some(lineage) = lineages.get(&draft.id) {
            draft.lineage = lineage.clone();
            draft.uses.clear();
        }
    }
    for key in &mut keys {
        key.lineage = lineages.remove(&key.id).unwrap_or_default();
    }

    let (earlier, in_use): (Vec<&Key>, Vec<&Key>) = keys
        .iter()
        .map(|key| &**key)
        .partition(|key| replaced.contains(&key.id));
    let places_of = |key: &Key| places.get(&key.id).into_iter().flatten();
    let mut known = HashSet::new();
    let mut uses = Vec::new();
    for key in in_use {
        let rotation = rotations
            .iter()
            .find(|rotation| [&rotation.old, &rotation.successor.id].contains(&&key.id));
        for place in places_of(key).filter(|place| known.insert((key.line(), *place))) {
            uses.push(Use {
                holds: rotation.and_then(|rotation| holder(rotation, place)),
                ..Use::new(key.line(), place)
            });
        }
    }
    let mut remarks = BTreeMap::new();
    for key in earlier {
        let dropped: Vec<_> = places_of(key)
            .filter(|place| !known.contains(&(key.line(), *place)))
            .cloned()
            .collect();
        if !dropped.is_empty() {
            remarks.insert(key.id.clone(), format!("Was used at:\n{}", dropped.join("\n")));
        }
    }
    Linked { uses, remarks }
}

/// The end of a rotation logged these two events in one transaction.
fn finished_rotations(history: &[Event]) -> impl Iterator<Item = (&KeyId, &KeyId)> {
    history.windows(2).filter_map(|events| {
        let [old, new] = events else { return None };
        let is_end =
            old.action == Action::Rotate && old.detail == "Replaced" && new.detail.starts_with("Took over from");
        old.key.as_ref().zip(new.key.as_ref()).filter(|_| is_end)
    })
}

fn has_handed_over(rotation: &Rotation) -> bool {
    matches!(rotation.stage, RotationStage::Checklist | RotationStage::Retiring)
}

fn succeed(lineages: &mut HashMap<KeyId, Lineage>, old: &KeyId, new: &KeyId, has_taken_over: bool) {
    let before = lineages.entry(old.clone()).or_default();
    let standing = if has_taken_over {
        Standing::Current
    } else {
        Standing::Candidate
    };
    // Format 1 could rotate a replaced key again. That successor kept a name of its own, so it starts a line.
    if before.standing == Standing::Earlier {
        lineages.insert(
            new.clone(),
            Lineage {
                predecessor: Some(old.clone()),
                standing,
                ..Lineage::default()
            },
        );
        return;
    }
    if has_taken_over {
        before.standing = Standing::Earlier;
    }
    let line = Some(before.line.clone().unwrap_or_else(|| old.clone()));
    let after = Lineage {
        line,
        version: before.version + 1,
        predecessor: Some(old.clone()),
        standing,
    };
    lineages.insert(new.clone(), after);
}

fn holder(rotation: &Rotation, place: &str) -> Option<KeyId> {
    if rotation
        .checklist
        .iter()
        .any(|check| check.done && check.place == place)
    {
        return Some(rotation.successor.id.clone());
    }
    has_handed_over(rotation).then(|| rotation.old.clone())
}

pub fn with_remark(note: &str, remark: &str) -> String {
    [note, remark].join("\n\n").trim().to_owned()
}

/// What an edit of a key changed, as in `Edited: name (was “a”), tags`.
fn edited_parts(event: &Event) -> Vec<Part> {
    let Some(list) = event
        .detail
        .strip_prefix("Edited: ")
        .filter(|_| event.action == Action::Change)
    else {
        return Vec::new();
    };
    let after_name = list.rsplit_once("”)").map(|(_, rest)| rest);
    let others = after_name.unwrap_or(list).split(", ").filter_map(|label| match label {
        "tags" => Some(Part::Tags),
        "roles" => Some(Part::Roles),
        "expiry" => Some(Part::Expiry),
        "allowed IPs" => Some(Part::AllowedIps),
        _ => None,
    });
    after_name.map(|_| Part::Name).into_iter().chain(others).collect()
}

fn is_role_event(event: &Event) -> bool {
    event.key.is_none() && (event.detail.starts_with("Role saved") || event.detail == "Role deleted")
}

/// Runs once the tables have their new columns.
pub(crate) fn upgrade_vault(db: &Db) -> Result<()> {
    let mut keys = db.all_keys()?;
    let mut rotations = db.rotations()?;
    let mut operations = db.operations()?;
    let history = db.whole_history()?;
    let mut places = HashMap::new();
    for key in &keys {
        // A list that no longer opens stays where it is, and doctor goes on reporting it.
        let address = Address::of(key.id.as_str(), "uses");
        if let Ok(Some(list)) = db.open_json(address) {
            places.insert(key.id.clone(), list);
            db.erase(address)?;
        }
    }
    let Linked { uses, remarks } = link(Records {
        keys: keys.iter_mut().collect(),
        places,
        history: &history,
        rotations: &mut rotations,
        operations: operations.iter_mut().collect(),
    });
    for key in keys.iter().filter(|key| key.lineage != Lineage::default()) {
        db.save_key(key)?;
        if let (Some(remark), Ok(note)) = (remarks.get(&key.id), db.note(key)) {
            db.put_note(key, &with_remark(&note, remark), None)?;
        }
    }
    uses.iter().try_for_each(|record| db.save_use(record))?;
    rotations.iter().try_for_each(|rotation| db.save_rotation(rotation))?;
    operations
        .iter()
        .try_for_each(|operation| db.save_operation(operation))?;

    let keys: Vec<_> = keys.iter().collect();
    let roles = db.roles().unwrap_or_default();
    for (record, parts) in count_changes(&history, &keys, &db.accounts()?, &roles, &rotations) {
        parts
            .into_iter()
            .try_for_each(|(part, ticks)| db.save_ticks(&record, part, ticks))?;
    }
    last_verifier_export(&history, &keys, &roles).map_or(Ok(()), |export| db.save_verifier_export(&export))
}

#[cfg(test)]
mod tests {
    use chrono::Utc;
    use keywright_model::{Draft, KeyKind, Labels, Origin};

    use super::*;

    fn key(name: &str) -> Key {
        Draft::new(name, Labels::default())
            .unwrap()
            .record(KeyKind::Token, Origin::Issued, Utc::now())
    }

    fn end_of_rotation(old: &Key, new: &Key) -> [Event; 2] {
        let event = |key: &Key, detail: &str| {
            let event = serde_json::json!({"at": Utc::now(), "action": "rotate", "key": key.id, "name": key.name, "detail": detail});
            serde_json::from_value(event).unwrap()
        };
        [
            event(old, "Replaced"),
            event(new, &format!("Took over from “{}”", old.name)),
        ]
    }

    #[test]
    fn finished_rotations_become_one_line_and_no_place_is_dropped() {
        let mut keys = ["ci (old)", "ci (old)-2", "ci", "unrelated"].map(key);
        let history = [end_of_rotation(&keys[0], &keys[1]), end_of_rotation(&keys[1], &keys[2])].concat();
        let lists = [
            vec!["pipeline", "old laptop"],
            vec!["pipeline"],
            vec!["pipeline", "server"],
            vec!["pipeline"],
        ];
        let owned = |list: Vec<&str>| list.into_iter().map(str::to_owned).collect();
        let places = keys.iter().map(|key| key.id.clone()).zip(lists.map(owned)).collect();

        let records = Records {
            keys: keys.iter_mut().collect(),
            places,
            history: &history,
            rotations: &mut [],
            operations: Vec::new(),
        };
        let Linked { uses, remarks } = link(records);

        let [first, second, third, unrelated] = &keys;
        let found = keys
            .each_ref()
            .map(|key| (key.line(), key.lineage.version, key.is_current()));
        assert_eq!(
            found,
            [
                (&first.id, 1, false),
                (&first.id, 2, false),
                (&first.id, 3, true),
                (&unrelated.id, 1, true)
            ]
        );
        assert_eq!(third.lineage.predecessor.as_ref(), Some(&second.id));
        let uses: Vec<_> = uses
            .iter()
            .map(|record| (&record.line, record.place.as_str()))
            .collect();
        assert_eq!(
            uses,
            [
                (&first.id, "pipeline"),
                (&first.id, "server"),
                (&unrelated.id, "pipeline")
            ]
        );
        assert_eq!(
            Vec::from_iter(remarks),
            [(first.id.clone(), "Was used at:\nold laptop".to_owned())]
        );
    }
}
