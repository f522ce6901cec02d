//! Notes and tags. They belong to the current version, so an edit reaches a successor that was made elsewhere.

use keywright_model::{Key, KeyId, NoteEdits, Part, Result, Ticks};
use keywright_store::Db;

use super::{Merge, WholeKey, clocks::Side};

/// What the newest versions of a line had, on both sides together.
pub(super) struct LineLabels {
    line: KeyId,
    tags: (Ticks, Vec<String>),
    note: NoteEdits,
}

pub(super) fn add_note(db: &Db, key: &Key, whole: &WholeKey) -> Result<()> {
    if whole.note.is_empty() && whole.note_edits.is_none() {
        return Ok(());
    }
    save_note(db, key, &their_note(whole))
}

pub(super) fn join_note(merge: &mut Merge, key: &Key, whole: &WholeKey) -> Result<()> {
    if merge.db.note(key).is_err() {
        merge.notes.mended(key, "note");
    }
    add_to_note(merge, key, &their_note(whole))
}

fn add_to_note(merge: &mut Merge, key: &Key, other: &NoteEdits) -> Result<()> {
    let db = merge.db;
    let Some(ours) = our_note(db, key) else {
        return save_note(db, key, other);
    };
    let joined = ours.joined_with(other);
    if joined.text() != ours.text() {
        merge.notes.key_change(&key.id, "gets another note");
    }
    if joined == ours && db.note_edits(key).is_ok() {
        Ok(())
    } else {
        save_note(db, key, &joined)
    }
}

/// `None` when it no longer opens.
fn our_note(db: &Db, key: &Key) -> Option<NoteEdits> {
    Some(edits_of(&db.note(key).ok()?, db.note_edits(key).ok().flatten()))
}

fn their_note(whole: &WholeKey) -> NoteEdits {
    edits_of(&whole.note, whole.note_edits.clone())
}

fn edits_of(note: &str, known: Option<NoteEdits>) -> NoteEdits {
    known
        .filter(|edits| edits.text() == note)
        .unwrap_or_else(|| NoteEdits::first(note))
}

fn save_note(db: &Db, key: &Key, edits: &NoteEdits) -> Result<()> {
    let text = edits.text();
    let is_unedited = *edits == NoteEdits::first(&text);
    db.put_note(key, &text, (!is_unedited).then_some(edits))
}

/// Before any key has changed: the labels of each line in which the two sides have more than one newest version.
pub(super) fn gather(merge: &Merge) -> Result<Vec<LineLabels>> {
    let mut gathered = Vec::new();
    for line in merge.our_lines.ids().filter(|line| merge.their_lines.has(line)) {
        let ours = merge.our_lines.newest(line).map(|key| (Side::Ours, key));
        let newest: Vec<_> = ours
            .chain(merge.their_lines.newest(line).map(|key| (Side::Theirs, key)))
            .collect();
        if newest.iter().all(|(_, key)| key.id == newest[0].1.id) {
            continue;
        }
        let mut labels = LineLabels {
            line: line.clone(),
            tags: Default::default(),
            note: NoteEdits::default(),
        };
        for (side, key) in newest {
            labels.tags = labels
                .tags
                .max((merge.clocks.ticks(side, key.id.as_str(), Part::Tags), key.tags.clone()));
            let note = match side {
                Side::Ours => our_note(merge.db, key),
                Side::Theirs => merge.their_keys.get(&key.id).map(|whole| their_note(whole)),
            };
            labels.note = labels.note.joined_with(&note.unwrap_or_default());
        }
        gathered.push(labels);
    }
    Ok(gathered)
}

/// Gives them to the versions that are the newest now.
pub(super) fn pass_on(merge: &mut Merge, gathered: Vec<LineLabels>) -> Result<()> {
    let db = merge.db;
    for LineLabels {
        line,
        tags: (ticks, tags),
        note,
    } in gathered
    {
        for key in db
            .versions(&line)?
            .into_iter()
            .filter(|key| key.lineage.standing.is_newest())
        {
            add_to_note(merge, &key, &note)?;
            if (ticks, &tags) > (db.ticks(key.id.as_str(), Part::Tags)?, &key.tags) {
                db.save_ticks(key.id.as_str(), Part::Tags, ticks)?;
                db.save_key(&Key {
                    tags: tags.clone(),
                    ..key
                })?;
            }
        }
    }
    Ok(())
}
