//! What a merge must know of a note, to tell a text that was overwritten from one that the other side never saw.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Result, random};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NoteEdits {
    /// The texts that nobody has overwritten, by their tags. There are several after edits in two vaults.
    texts: BTreeMap<String, String>,
    overwritten: BTreeSet<String>,
}

impl NoteEdits {
    /// Of a note that was never edited. Every vault gives it the same tag.
    pub fn first(text: &str) -> Self {
        let tag = hex::encode(&Sha256::digest(text)[..8]);
        Self {
            texts: BTreeMap::from([(tag, text.to_owned())]),
            overwritten: BTreeSet::new(),
        }
    }

    pub fn overwrite(&mut self, text: &str) -> Result<()> {
        self.overwritten.extend(std::mem::take(&mut self.texts).into_keys());
        self.texts.insert(hex::encode(random::<8>()?), text.to_owned());
        Ok(())
    }

    pub fn joined_with(&self, other: &Self) -> Self {
        let mut joined = other.clone();
        joined.texts.extend(self.texts.clone());
        joined.overwritten.extend(self.overwritten.iter().cloned());
        joined.texts.retain(|tag, _| !joined.overwritten.contains(tag));
        joined
    }

    /// The note: each text that is not just the start of another.
    pub fn text(&self) -> String {
        let distinct: BTreeSet<&str> = self.texts.values().map(String::as_str).collect();
        let is_continued = |text: &str| distinct.iter().any(|other| *other != text && other.starts_with(text));
        let kept: Vec<_> = distinct.iter().copied().filter(|text| !is_continued(text)).collect();
        kept.join("\n\n")
    }
}
