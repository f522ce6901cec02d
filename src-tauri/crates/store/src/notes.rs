//! The notes of keys. They are sealed, since people put secrets in them.

use keywright_model::{Key, NoteEdits, Result};

use crate::vault::{Address, Db};

fn text_address(key: &Key) -> Address<'_> {
    Address::of(key.id.as_str(), "note")
}

fn edits_address(key: &Key) -> Address<'_> {
    Address::of(key.id.as_str(), "note_edits")
}

impl Db<'_> {
    pub fn note(&self, key: &Key) -> Result<String> {
        Ok(self
            .open_text(text_address(key))?
            .map(|note| note.expose().to_owned())
            .unwrap_or_default())
    }

    /// `None` for a note that was never edited or merged.
    pub fn note_edits(&self, key: &Key) -> Result<Option<NoteEdits>> {
        self.open_json(edits_address(key))
    }

    /// Overwrites the note, as the user's edit.
    pub fn save_note(&self, key: &Key, note: &str) -> Result<()> {
        let before = self.note(key).ok();
        if before.as_deref() == Some(note) {
            return Ok(());
        }
        let known = self.note_edits(key).ok().flatten();
        let mut edits = known.unwrap_or_else(|| NoteEdits::first(&before.unwrap_or_default()));
        edits.overwrite(note)?;
        self.put_note(key, note, Some(&edits))
    }

    /// Stores a note as it was written elsewhere, or for a new key.
    pub fn put_note(&self, key: &Key, note: &str, edits: Option<&NoteEdits>) -> Result<()> {
        match edits {
            Some(edits) => self.seal_json(edits_address(key), edits)?,
            None => self.erase(edits_address(key))?,
        }
        if note.is_empty() {
            self.erase(text_address(key))
        } else {
            self.seal(text_address(key), note.as_bytes())
        }
    }
}
